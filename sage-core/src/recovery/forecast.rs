//! What is expected to befall an original, by closed form.
//!
//! Real links make so few errors that a run sees none. These figures need no draw: they follow from
//! the original's route, its plan and the fault map, and keep their digits at any BER.

use super::link_retry::{Escapes, Frame};
use super::undeliverable::HOPELESS;
use crate::coding::classes::{Class, Record};
use crate::coding::content::Content;
use crate::faults::binomial::{Errors, choose};
use crate::faults::{ber_of, memo_slot};
use crate::{Model, Segment, Transaction};

/// The forecaster remembers about two to the power of this many attempts.
const MEMO_BITS: u32 = 10;

/// Means for one original.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// Its replays. Under link-retry, the naks of its flits.
    pub replays: f64,
    /// The chance that it is dropped.
    pub drop: f64,
    /// Its silent errors: wrong class-H records that pass their check or have none, and wrong frames
    /// that pass a link's CRC.
    pub silent: f64,
}

/// The chances that one attempt fails its check, and that it passes though it is wrong.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Chances {
    pub(crate) failure: f64,
    silent: f64,
}

impl Chances {
    /// Those of an attempt that has both parts, and fails if either does.
    fn and(self, other: Self) -> Self {
        Self {
            failure: self.failure + (1.0 - self.failure) * other.failure,
            silent: self.silent * (1.0 - other.failure) + other.silent * (1.0 - self.failure),
        }
    }

    /// What follows if it may be replayed so many times, or without limit.
    fn repeated(self, max_replays: Option<u8>) -> Forecast {
        let Self { failure, silent } = self;
        let (replays, drop) = replays_and_drop(failure, max_replays);
        Forecast { replays, drop, silent: silent * (1.0 + replays) }
    }
}

/// For attempts that fail with chance `failure`: the mean replays, and the chance of a drop. With no
/// `max_replays` they are made until one passes.
#[inline]
pub(super) fn replays_and_drop(failure: f64, max_replays: Option<u8>) -> (f64, f64) {
    match max_replays {
        Some(most) => (0..most).fold((0.0, failure), |(replays, all_fail), _| {
            (replays + all_fail, all_fail * failure)
        }),
        None => ((failure / (1.0 - failure)).min(HOPELESS.into()), 0.0),
    }
}

/// For a class-H `record` of which so many bits are `data`. Its CRC and its parity are taken to form a
/// random code: too many errors are silent if they land within the radius of another codeword.
fn class_h(record: Record, data: u32, ber: f64) -> Chances {
    let failure = Errors { bits: record.bits, ber }.beyond(record.corrects);
    let sphere: f64 = (0..=record.corrects).map(|errors| choose(record.bits, errors)).sum();
    let fooled = libm::ldexp(sphere, -((record.bits - data) as i32)).min(1.0);
    Chances { failure, silent: failure * fooled }
}

impl Model {
    /// For an attempt that carries `content` at the effective `ber`, when bits flip independently.
    pub(crate) fn attempt_chances(&self, content: Content, ber: f64) -> Chances {
        let (layout, header) = (self.layout_of(content), 8 * self.classes.header_bytes);
        let mut values = class_h(layout.record(Class::H), layout.data_bits(Class::H) + header, ber);
        if self.replays_class_m() {
            let Record { bits, corrects } = layout.record(Class::M);
            values =
                values.and(Chances { failure: Errors { bits, ber }.beyond(corrects), silent: 0.0 });
        }
        let of_record = |index: u16| match index < content.values.into() {
            true => values,
            false => {
                let data = 8 * u32::from(content.exact_bytes_in(index)) + header;
                class_h(self.exact_record(content, index), data, ber)
            }
        };
        (0..content.records()).map(of_record).fold(Chances::default(), Chances::and)
    }
}

/// Makes forecasts for the originals of one model.
#[derive(Clone, Debug)]
pub struct Forecaster {
    /// Under link-retry only.
    escapes: Option<(Frame, Escapes)>,
    /// Most attempts meet one of a few exposures. Each entry has one, a content, and what follows.
    memo: Vec<Option<(f64, Content, Forecast)>>,
}

impl Forecaster {
    /// Whether `model` has closed forms. It has none if errors come in bursts or failures are forced,
    /// since attempts are then not independent, or if the network has no protection.
    fn applies(model: &Model) -> bool {
        let is_forced = model.checks_segments() && !model.recovery.force.is_empty();
        let is_independent = model.bursts.are_absent() || model.worst_ber() == 0.0;
        model.recovery.enabled && is_independent && !is_forced
    }

    /// That of `model`, if it has closed forms: its errors must be independent.
    pub fn new(model: &Model) -> Option<Self> {
        Self::applies(model).then(|| {
            let frame = model.retries_links().then(|| Frame::of(model));
            let escapes = frame.map(|frame| (frame, Escapes::of(frame)));
            Self { escapes, memo: vec![None; 1 << MEMO_BITS] }
        })
    }

    /// For a packet of `content` on one segment of this `exposure`, or for one of its flits on one link
    /// with retry.
    #[inline(always)]
    fn crossing(&mut self, model: &Model, content: Content, exposure: f64) -> Forecast {
        let slot = memo_slot(exposure, MEMO_BITS);
        match self.memo[slot] {
            Some((met, carried, known)) if (met, carried) == (exposure, content) => known,
            _ => {
                let forecast = self.work_out(model, content, ber_of(exposure));
                self.memo[slot].insert((exposure, content, forecast)).2
            }
        }
    }

    #[inline(never)]
    fn work_out(&self, model: &Model, content: Content, ber: f64) -> Forecast {
        match &self.escapes {
            Some((frame, escapes)) => {
                Chances { failure: frame.failure(ber), silent: escapes.chance(ber) }.repeated(None)
            }
            None => {
                let limit = model.recovery.replay_limit().filter(|_| content.exact_bytes == 0);
                model.attempt_chances(content, ber).repeated(limit)
            }
        }
    }

    /// For `original`, given its plan, on the fault map of the cycle in which it was generated.
    #[inline]
    pub fn forecast(&mut self, model: &Model, original: &Transaction) -> Forecast {
        let (path, generated) = (original.path(), original.packet().cycle);
        let (faults, mut whole) = (model.faults_at(generated), Forecast::default());
        if self.escapes.is_none() {
            for (_, exposure) in faults.segments(path, original.plan()) {
                let (part, reached) =
                    (self.crossing(model, original.content(), exposure), 1.0 - whole.drop);
                whole.replays += reached * part.replays;
                // An error that one check has passed is delivered only if no later segment drops it.
                whole.silent = whole.silent * (1.0 - part.drop) + reached * part.silent;
                whole.drop += reached * part.drop;
            }
            return whole;
        }
        let (flits, route) = (original.content().flits(), Segment { start: 0, end: path.hops() });
        for (start, link) in (0..).zip(model.links_along(path, route)) {
            if model.has_retry(&link) {
                let exposure = faults.exposure(path, Segment { start, end: start + 1 });
                let part = self.crossing(model, original.content(), exposure);
                whole.replays += f64::from(flits) * part.replays;
                whole.silent += f64::from(flits) * part.silent;
            }
        }
        let ber = original.unprotected_ber(model, generated);
        let bits = original.uncoded_records(model).map(|record| record.bits).sum();
        whole.silent += Errors { bits, ber }.beyond(0);
        whole
    }
}
