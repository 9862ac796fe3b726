//! Originals on their way into an engine: numbered, hashed and audited.

use crate::identity::SetDigest;
use sage_console::is_interrupted;
use sage_core::planning::plan::{PlanReader, Planner};
use sage_core::recovery::layer::Original;
use sage_core::{Cycle, Invalid, Model, Packet, PacketId, RouterId};
use sage_traffic::Traffic;
use sha2::{Digest, Sha256};
use std::sync::{Arc, OnceLock};

/// The words of traffic that go to the hash in one call.
const HASHED_TOGETHER: usize = 128;

/// What went in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Offered {
    pub(crate) originals: u64,
    pub(crate) sha256: String,
    pub(crate) identities: SetDigest,
    /// The most originals in one cycle.
    pub(crate) peak: u64,
    /// The first source, and the interval that it learned for each region.
    pub(crate) intervals: Option<(RouterId, Vec<u16>)>,
}

/// Keeps the account of what goes in.
pub(crate) struct Intake {
    model: Arc<Model>,
    offered: Offered,
    /// The latest cycle, and its originals so far.
    burst: (Cycle, u64),
    /// Whether sources make their own plans, and learn as they do.
    learns: bool,
    /// A second planner for the first source alone, whose table goes into the report.
    witness: Option<(RouterId, Planner)>,
    result: Arc<OnceLock<Offered>>,
}

impl Intake {
    /// An empty account, and where it will be once it is closed.
    pub(crate) fn new(model: Arc<Model>, has_plans: bool) -> (Self, Arc<OnceLock<Offered>>) {
        let (offered, burst, result): (_, _, Arc<OnceLock<_>>) = Default::default();
        let learns = !has_plans && model.policy.learns();
        (Self { model, offered, burst, learns, witness: None, result: result.clone() }, result)
    }

    #[inline]
    pub(crate) fn add(&mut self, id: PacketId, packet: &Packet) {
        if self.offered.originals == 0 && self.learns {
            self.witness = Some((packet.src, Planner::new(&self.model)));
        }
        self.offered.originals += 1;
        self.offered.identities.add_packet(id, packet);
        self.burst =
            (packet.cycle, if packet.cycle == self.burst.0 { self.burst.1 + 1 } else { 1 });
        self.offered.peak = self.offered.peak.max(self.burst.1);
        if let Some((_, planner)) = self.witness.as_mut().filter(|witness| witness.0 == packet.src)
        {
            planner.plan(&self.model, id, packet);
        }
    }

    /// Closes the account of the traffic whose hash is `sha256`.
    pub(crate) fn close(&mut self, sha256: String) {
        let intervals = self
            .witness
            .take()
            .and_then(|(source, planner)| Some((source, planner.intervals(&self.model, source)?)));
        self.result.get_or_init(|| Offered { sha256, intervals, ..self.offered.clone() });
    }
}

/// The originals of an open loop.
pub(crate) struct Source {
    traffic: Option<Traffic>,
    plans: Option<PlanReader>,
    hasher: Sha256,
    unhashed: Vec<[u8; 8]>,
    intake: Intake,
}

impl Source {
    /// The originals of `traffic`, and where their account will be once this is dropped.
    pub(crate) fn new(
        model: Arc<Model>,
        traffic: Traffic,
        plans: Option<PlanReader>,
    ) -> (Self, Arc<OnceLock<Offered>>) {
        Self::over(model, Some(traffic), plans)
    }

    /// The same for originals that are [admitted](Self::admit) one by one.
    pub(crate) fn without_traffic(model: Arc<Model>) -> (Self, Arc<OnceLock<Offered>>) {
        Self::over(model, None, None)
    }

    fn over(
        model: Arc<Model>,
        traffic: Option<Traffic>,
        plans: Option<PlanReader>,
    ) -> (Self, Arc<OnceLock<Offered>>) {
        let (intake, result) = Intake::new(model, plans.is_some());
        (Self { traffic, plans, hasher: Sha256::new(), unhashed: Vec::new(), intake }, result)
    }

    fn hash(&mut self) {
        self.hasher.update(self.unhashed.as_flattened());
        self.unhashed.clear();
    }

    #[inline]
    pub(crate) fn admit(&mut self, packet: Packet) -> Result<Original, Invalid> {
        let id = PacketId(self.intake.offered.originals);
        self.intake.add(id, &packet);
        let ends = u64::from(packet.src.0) | u64::from(packet.dst.0) << 32;
        self.unhashed.extend([packet.cycle.0, ends].map(u64::to_le_bytes));
        if self.unhashed.len() >= HASHED_TOGETHER {
            self.hash();
        }
        let model = &self.intake.model;
        let plan = self.plans.as_mut().map(|plans| plans.next_on(model, &packet)).transpose()?;
        Ok(Original { id, packet, plan: plan.map(Box::new) })
    }
}

impl Iterator for Source {
    type Item = Result<Original, Invalid>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if is_interrupted() {
            return Some(Err(Invalid::new("run", "interrupted")));
        }
        Some(self.traffic.as_mut()?.next()?.and_then(|packet| self.admit(packet)))
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        self.hash();
        self.intake.close(format!("{:x}", self.hasher.finalize_reset()));
    }
}
