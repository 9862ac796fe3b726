//! The ways in which a command ends badly, and their exit codes.

use sage_core::Invalid;

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// Bad usage or input.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// A gate or a verification failed, or an engine did.
    #[error("{0}")]
    Failed(String),
    /// The user stopped it.
    #[error("interrupted; no result was written")]
    Interrupted,
}

impl Failure {
    /// The status for the process to exit with.
    pub fn exit_code(&self) -> u8 {
        match self {
            Failure::Invalid(_) => 2,
            Failure::Failed(_) => 1,
            Failure::Interrupted => 130,
        }
    }
}
