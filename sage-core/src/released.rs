//! The paths and names of the first release, which programs written against it still use.

#![allow(missing_docs, reason = "each item is documented under its present name")]

use crate::Transaction;
use crate::coding::payload::FlitPayload;
use crate::network::geometry::Port;
use crate::recovery::layer::{FlitHandle, FlitMeta, RecoveryLayer};

pub use crate::coding::{classes, learning, memory, recenter};
pub use crate::faults::{bursts, sampler};
pub use crate::network::geometry;
pub use crate::planning::{controller, header, online, plan};
pub use crate::recovery::{audit, checker, ingress, ledger, store};

pub mod agents {
    pub use crate::recovery::layer::{
        Completion as Record, Departure, Effect, FlitHandle as Ticket, FlitMeta as Parcel, Message,
        Original, RecoveryLayer as Agents, Release,
    };
}

pub mod codec {
    pub use crate::coding::codec::{FlipOutcome as Effect, *};
}

pub mod payload {
    pub use crate::coding::payload::{FlitPayload as Cargo, *};
}

#[doc(hidden)]
impl RecoveryLayer {
    pub fn parcel(&self, handle: FlitHandle) -> &FlitMeta {
        self.meta(handle)
    }

    pub fn expect_arrivals(
        &self,
        arrivals: impl Iterator<Item = (usize, Port, FlitHandle)> + Clone,
    ) {
        arrivals.for_each(|(.., handle)| self.expect_flit(handle));
    }

    // A hint changes no result, and these two are no longer of use.
    pub fn expect_originals(&self, _nodes: impl Iterator<Item = usize> + Clone) {}
    pub fn expect_steps(&self, _steps: impl Iterator<Item = (usize, Port)> + Clone) {}

    pub fn expect_departure(&self, _node: usize, _port: Port, handle: FlitHandle) {
        self.expect_flit(handle);
    }
}

#[doc(hidden)]
impl Transaction {
    pub fn cargo(&self) -> Option<&FlitPayload> {
        self.payload()
    }
}
