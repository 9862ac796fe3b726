//! What gem5's shims see. Ports are numbered as in `sage_core::network::geometry::Port`, whether or not a
//! router has them all, and virtual network 0 is DATA.

use crate::fabric::Fabric;
use crate::simulation::{Simulation, open};

#[allow(unreachable_pub, reason = "cxx makes every item public")]
#[cxx::bridge(namespace = "sage")]
pub(crate) mod ffi {
    /// The Garnet mesh that a job needs.
    struct Shape {
        width: u32,
        height: u32,
        vcs: u32,
        data_buffers: u32,
        ctrl_buffers: u32,
        router_cycles: u32,
        link_cycles: u32,
        link_bits: u32,
        /// Whether Garnet's routers do all that is needed with no hook.
        stock: bool,
    }

    /// The kind of a flit, or `None` where there is no flit.
    #[derive(Debug)]
    enum Message {
        None,
        Data,
        Nack,
        Commit,
        Ack,
        Report,
        Bulletin,
    }

    /// A flit, and its way: out by `first` until router `turn`, then by `second` until `stop`.
    #[derive(Clone, Copy, Debug)]
    struct Trip {
        message: Message,
        first: u8,
        second: u8,
        turn: u32,
        stop: u32,
        handle: u32,
        packet: u64,
    }

    /// The last four only tell the debug trace how a check has ended.
    #[derive(Debug)]
    enum EffectKind {
        Credit,
        Forward,
        Step,
        Send,
        Advanced,
        Accepted,
        Failed,
        Dropped,
    }

    /// `sage_core::recovery::layer::Effect`, flattened. `value` is a step's cycle, or a check's packet.
    #[derive(Clone, Copy, Debug)]
    struct Effect {
        kind: EffectKind,
        vc: u8,
        value: u64,
        trip: Trip,
    }

    /// Bounded CTRL priority at one arbiter.
    #[derive(Clone, Copy, Debug)]
    struct Arbitration {
        /// The virtual network that is served.
        vnet: u8,
        /// What the arbiter is to remember, if that leads to a grant.
        streak: u8,
    }

    /// Whether a flit that has won the switch is owed its credit, and whether its input is to be
    /// stepped in the next cycle.
    struct Departure {
        credit: bool,
        step: bool,
    }

    /// How Garnet was left.
    struct FinalState {
        flit_hops: u64,
        credits_away: u64,
        /// The routers with a flit in a VC.
        occupied: Vec<u32>,
    }

    /// A finished run: what to print, and the figures for `stats.txt`.
    struct Report {
        text: String,
        originals: f64,
        accepted: f64,
        dropped: f64,
        quality: f64,
        latency: f64,
        replay_hops: f64,
        ctrl_hops: f64,
        checks: f64,
        early_credits: f64,
        deferrals: f64,
        flit_hops: f64,
    }

    extern "Rust" {
        type Simulation;
        type Fabric;

        fn open(flags: &CxxVector<CxxString>) -> Result<Box<Simulation>>;
        fn jobs(self: &Simulation) -> usize;
        fn next_job(self: &mut Simulation) -> Result<Box<Fabric>>;
        fn finish_job(self: &mut Simulation, fabric: Box<Fabric>, state: FinalState) -> Result<()>;
        fn conclude(self: &mut Simulation) -> Result<Report>;

        fn shape(self: &Fabric) -> Shape;
        /// When to call `wake`; the largest `u64` once the job is over.
        fn next_wake(self: &Fabric) -> u64;
        /// Runs at the start of a cycle, and gives the interfaces that have new originals.
        fn wake(self: &mut Fabric, now: u64) -> Result<&[u32]>;
        fn arbitrate(self: &Fabric, streak: u8, data_ready: bool, ctrl_ready: bool) -> Arbitration;
        fn has_queued(self: &Fabric, router: u32) -> Result<bool>;
        fn issue(self: &mut Fabric, router: u32, vnet: u8, now: u64) -> Result<Trip>;
        fn eject(self: &mut Fabric, router: u32, handle: u32, now: u64) -> Result<&[Effect]>;
        /// Whether a flit that has come off a link is to be given to `arrive`.
        fn intercepts(
            self: &mut Fabric,
            router: u32,
            port: u8,
            vnet: u8,
            vc: u8,
            trip: &Trip,
        ) -> Result<bool>;
        fn arrive(
            self: &mut Fabric,
            router: u32,
            port: u8,
            vc: u8,
            handle: u32,
            now: u64,
        ) -> Result<&[Effect]>;
        fn step(self: &mut Fabric, router: u32, port: u8, now: u64) -> Result<&[Effect]>;
        fn depart(
            self: &mut Fabric,
            router: u32,
            port: u8,
            vc: u8,
            handle: u32,
            now: u64,
        ) -> Result<Departure>;
    }
}
