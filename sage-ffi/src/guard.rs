//! Where a panic stops.

use sage_console::Failure;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`, turning a panic into a failure. The caller must not use its state after one.
#[inline]
pub(crate) fn guard<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
        Err(Failure::Failed(format!("internal error in SAGE: {text}")))
    })
}

/// A failure as C++ gets it. An exception carries only text, so the exit code leads the message.
#[derive(Debug)]
pub(crate) struct Fatal(pub(crate) u8, pub(crate) String);

impl fmt::Display for Fatal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0, self.1)
    }
}

/// [`guard`], for the bridge.
#[inline]
pub(crate) fn bridged<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Fatal> {
    guard(work).map_err(|failure| Fatal(failure.exit_code(), failure.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure_with_its_message() {
        let fatal = bridged::<()>(|| panic!("lost {}", 3)).unwrap_err();
        assert_eq!(fatal.to_string(), "1 internal error in SAGE: lost 3");
    }
}
