//! What gem5's shims see. Ports are numbered as in `sage_core::geometry::Port`, whether or not a
//! router has them all, and virtual network 0 is DATA.

use crate::fabric::{Fabric, ctrl_goes_first, streak_after};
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
        ctrl_burst: u8,
        /// Whether DATA is checked at the end of its trip, rather than ejected.
        recovery: bool,
        /// Whether Garnet's routers do all that is needed with no hook.
        stock: bool,
        /// The most cycles for which a live network shows no progress.
        longest_pause: u64,
    }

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
        ticket: u32,
        packet: u64,
    }

    #[derive(Debug)]
    enum Kind {
        Credit,
        EarlyCredit,
        Forward,
        Step,
        Send,
        Advanced,
        Accepted,
        Failed,
        Dropped,
    }

    /// `sage_core::agents::Effect`, flattened. `value` is a step's cycle, or a check's packet.
    #[derive(Clone, Copy, Debug)]
    struct Action {
        kind: Kind,
        vc: u8,
        value: u64,
        trip: Trip,
    }

    struct Departure {
        credit: bool,
        step: bool,
    }

    /// How Garnet was left.
    struct Remains {
        flit_hops: u64,
        credits_away: u64,
        deadlocked: bool,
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
        fn finish_job(self: &mut Simulation, fabric: Box<Fabric>, remains: Remains) -> Result<()>;
        fn conclude(self: &mut Simulation) -> Result<Report>;

        fn shape(self: &Fabric) -> Shape;
        /// The cycle of the next original; the largest `u64` once there is none.
        fn next_generation(self: &Fabric) -> u64;
        fn generate(self: &mut Fabric, now: u64) -> Result<&[u32]>;
        fn progress(self: &Fabric) -> u64;
        fn holds_flits(self: &Fabric) -> bool;
        fn has_queued(self: &Fabric, router: u32) -> Result<bool>;
        fn issue(self: &mut Fabric, router: u32, vnet: u8, now: u64) -> Result<Trip>;
        fn eject(self: &mut Fabric, router: u32, ticket: u32, now: u64) -> Result<&[Action]>;
        fn arrive(
            self: &mut Fabric,
            router: u32,
            port: u8,
            vc: u8,
            ticket: u32,
            now: u64,
        ) -> Result<&[Action]>;
        fn step(self: &mut Fabric, router: u32, port: u8, now: u64) -> Result<&[Action]>;
        fn depart(
            self: &mut Fabric,
            router: u32,
            port: u8,
            vc: u8,
            ticket: u32,
            now: u64,
        ) -> Result<Departure>;

        fn ctrl_goes_first(streak: u8, burst: u8) -> bool;
        fn streak_after(streak: u8, ctrl: bool, contested: bool) -> u8;
    }
}
