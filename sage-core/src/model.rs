//! Everything that the rules depend on, in one place.

use crate::checker::CheckerConfig;
use crate::classes::Classes;
use crate::controller::{Controller, ControllerConfig};
use crate::faults::FaultMap;
use crate::geometry::{Mesh, Regions, Route};
use crate::network::{NetworkConfig, Vnet};
use crate::recovery::RecoveryConfig;
use crate::{Invalid, Packet, Policy};

/// The most (source, region) pairs that a learning policy may keep; each takes 16 bytes.
const MAX_PAIRS: u64 = 1 << 29;

/// A network, its faults and its protocol. Start from [`Model::clean`], set what differs, and
/// [`validate`](Model::validate) it before use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The mesh and its regions.
    pub regions: Regions,
    /// The BER of each link.
    pub faults: FaultMap,
    /// Where checkpoints go.
    pub policy: Policy,
    /// What keys the fault draws.
    pub seed: u64,
    /// Routers, links and VCs.
    pub network: NetworkConfig,
    /// The flit's classes.
    pub classes: Classes,
    /// The checker's timing.
    pub checker: CheckerConfig,
    /// The recovery protocol.
    pub recovery: RecoveryConfig,
    /// The geographic controller.
    pub controller: Controller,
}

impl Model {
    /// The paper's parameters on `regions`, with no faults.
    pub fn clean(regions: Regions) -> Self {
        Self::with_faults(regions, FaultMap::uniform(regions, 0.0))
    }

    /// The paper's parameters on `regions`, with `faults`.
    pub fn with_faults(regions: Regions, faults: FaultMap) -> Self {
        Self {
            regions,
            faults,
            policy: Policy::default(),
            seed: 1,
            network: NetworkConfig::default(),
            classes: Classes::default(),
            checker: CheckerConfig::default(),
            recovery: RecoveryConfig::default(),
            controller: Controller::new(&ControllerConfig::default(), &regions)
                .expect("the defaults suit every mesh"),
        }
    }

    /// Refuses parameters that are out of range, naming the key.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.classes.validate()?;
        self.network.validate(self.classes.flit_bits())?;
        self.checker.validate()?;
        self.recovery.validate()?;
        if !self.recovery.enabled && self.faults.worst() > 0.0 {
            let message = "the bare network models no faults; set ber = 0, or leave recovery on";
            return Err(Invalid::new("recovery.enabled", message));
        }
        let pairs = u64::from(self.mesh().routers()) * u64::from(self.regions.grid().routers());
        if self.policy.learns() && pairs > MAX_PAIRS {
            let message = format!(
                "the controller would keep {pairs} (source, region) pairs, and the limit is \
                 {MAX_PAIRS}; use larger regions"
            );
            return Err(Invalid::new("region", message));
        }
        Ok(())
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> Mesh {
        self.regions.mesh()
    }

    /// The DATA route of `packet`.
    #[inline]
    pub fn route(&self, packet: &Packet) -> Route {
        let mesh = self.mesh();
        self.network.route(Vnet::Data, mesh.coord(packet.src), mesh.coord(packet.dst))
    }

    /// The most cycles for which a live network can show no flit crossing a link and no check.
    pub fn longest_pause(&self) -> u64 {
        let checker = self.checker.timing();
        4 * (checker.latency + checker.interval + self.network.hop_cycles()) + 64
    }
}
