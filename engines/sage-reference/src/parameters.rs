//! What every router and interface of a network has in common.

use sage_core::network::{NetworkConfig, Vnet};

#[derive(Clone, Debug)]
pub(crate) struct Parameters {
    /// By virtual network: the flits that one of its VCs can buffer.
    pub(crate) buffers: Vec<u16>,
    /// The VCs in each virtual network.
    pub(crate) vcs: u8,
    /// The virtual network that has CTRL's priority. All the others count as DATA.
    pub(crate) ctrl_vnet: u8,
    /// The most CTRL grants in a row at an arbiter where DATA waits.
    pub(crate) ctrl_burst: u8,
    /// The cycles through a router, of which the last is the switch allocator's.
    pub(crate) router_cycles: u16,
    /// The cycles on a link between a router and its interface.
    pub(crate) local_link_cycles: u16,
}

impl Parameters {
    /// Those of a scenario's network, whose virtual networks are DATA and CTRL.
    pub(crate) fn of(network: &NetworkConfig) -> Self {
        Self {
            buffers: vec![network.data_buffers, network.ctrl_buffers],
            vcs: network.vcs,
            ctrl_vnet: Vnet::Ctrl as u8,
            ctrl_burst: network.ctrl_burst,
            router_cycles: network.router_cycles,
            local_link_cycles: network.link_cycles,
        }
    }

    pub(crate) fn vnets(&self) -> u8 {
        self.buffers.len() as u8
    }
}
