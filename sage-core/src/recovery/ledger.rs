//! The ownership ledger of one DATA input: who is next on each VC, and whose credit is spent.

use crate::network::MAX_VCS;

/// One arrival's record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Owner {
    /// The VC that it came on.
    pub vc: u8,
    /// Its place in that VC's order of arrival. It wraps.
    pub sequence: u16,
    /// Whether its credit has been sent early.
    pub token: bool,
}

/// An owner tried to resolve before an older one on its VC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overtake;

/// The owner queues of one input. Owners resolve in order, so each queue is the range of sequence
/// numbers from its head up to the next one to be given out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ledger {
    head: [u16; MAX_VCS],
    next: [u16; MAX_VCS],
    /// A bit for each VC that holds a resolved owner.
    occupied: u8,
    /// A bit for each VC whose occupant has a token.
    tokens: u8,
}

impl Ledger {
    /// Records an arrival on `vc`.
    #[inline]
    pub fn enrol(&mut self, vc: u8) -> Owner {
        let owner = self.next_owner(vc);
        self.next[usize::from(vc)] = owner.sequence.wrapping_add(1);
        owner
    }

    /// The record that the next arrival on `vc` will have.
    #[inline]
    pub(crate) fn next_owner(&self, vc: u8) -> Owner {
        Owner { vc, sequence: self.next[usize::from(vc)], token: false }
    }

    /// Whether `vc` has no owner and no occupant.
    #[inline]
    pub(crate) fn is_clear(&self, vc: u8) -> bool {
        self.is_head(self.next_owner(vc)) & self.is_idle(vc)
    }

    /// Whether every older owner on its VC has resolved.
    #[inline]
    pub fn is_head(&self, owner: Owner) -> bool {
        self.head[usize::from(owner.vc)] == owner.sequence
    }

    /// Whether the router's own `vc` can take a flit.
    #[inline]
    pub fn is_idle(&self, vc: u8) -> bool {
        self.occupied >> vc & 1 == 0
    }

    /// Resolves `owner` with its flit gone: accepted, failed or dropped. Its token goes with it,
    /// and the result is whether a credit is still due.
    #[inline]
    pub fn retire(&mut self, owner: Owner) -> Result<bool, Overtake> {
        if !self.is_head(owner) {
            return Err(Overtake);
        }
        self.head[usize::from(owner.vc)] = owner.sequence.wrapping_add(1);
        Ok(!owner.token)
    }

    /// Resolves `owner` into the router's own VC, which must be idle.
    #[inline]
    pub fn forward(&mut self, owner: Owner) -> Result<(), Overtake> {
        if !self.is_idle(owner.vc) {
            return Err(Overtake);
        }
        self.retire(owner)?;
        self.occupied |= 1 << owner.vc;
        self.tokens |= u8::from(owner.token) << owner.vc;
        Ok(())
    }

    /// The occupant of `vc` has won the switch. The result is whether a credit is due.
    #[inline]
    pub fn depart(&mut self, vc: u8) -> bool {
        let due = self.tokens >> vc & 1 == 0;
        self.occupied &= !(1 << vc);
        self.tokens &= !(1 << vc);
        due
    }

    /// Whether it has no owner and no occupant.
    #[inline]
    pub fn is_empty(&self) -> bool {
        (self.occupied == 0) & (self.head == self.next)
    }

    /// Whether it has an owner or a token. An occupant with no token is like any flit in the router.
    pub(crate) fn is_open(&self) -> bool {
        self.tokens != 0 || self.head != self.next
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_owners_token_is_not_charged_to_a_younger_flit() {
        let mut ledger = Ledger::default();
        let checked = Owner { token: true, ..ledger.enrol(2) };
        let bypass = ledger.enrol(2);
        assert_eq!(ledger.forward(bypass), Err(Overtake));
        assert_eq!(ledger.retire(checked), Ok(false));
        assert_eq!(ledger.forward(bypass), Ok(()));
        assert!(ledger.depart(2));
        assert!(ledger.is_empty());
    }

    #[test]
    fn a_token_suppresses_one_credit_even_as_sequence_numbers_wrap() {
        let mut ledger = Ledger::default();
        for turn in 0..70_000 {
            let token = turn % 3 == 0;
            let owner = Owner { token, ..ledger.enrol(7) };
            ledger.forward(owner).unwrap();
            assert!(!ledger.is_idle(7));
            assert_eq!(ledger.depart(7), !token);
        }
    }
}
