//! What the links do to each record of one attempt.

use super::Transaction;
use crate::faults::channel::Reading;
use crate::faults::sampler::Draw;
use crate::network::geometry::Port;
use crate::random::mix;
use crate::{Cycle, Model};

impl Transaction {
    /// What names the draw for `record` in the attempt under way.
    #[inline]
    pub(super) fn draw(&self, model: &Model, record: u16) -> Draw {
        let [attempt, lap] = self.attempt.to_le_bytes();
        // A draw has fields for one record, 256 attempts and five ports. The rest goes into its seed.
        let seed = match (record, lap) {
            (0, 0) => model.seed,
            _ => mix(&[model.seed, record.into(), lap.into()]),
        };
        Draw {
            seed,
            packet: self.id,
            segment: self.index,
            attempt,
            endpoint: model.mesh().id(self.path.at(self.segment.end)),
            entry: Port::ALL[usize::from(self.path.entry(self.segment.end)) % Port::ALL.len()],
        }
    }

    /// Sends the attempt under way at the effective `ber`. It fails if any of its records does, and
    /// the errors corrected are those of its first.
    #[inline]
    pub(super) fn read(&mut self, model: &Model, ber: f64) -> Reading {
        let forced = model.recovery.forces(self.id, self.index, self.attempt);
        let first = match self.carried {
            Some(_) => self.decode(model, ber, forced),
            None => self.sample(model, 0, ber),
        };
        let read = if self.carried.is_some() { self.content.values.into() } else { 1 };
        let later_fails =
            || (read..self.content.records()).any(|record| self.sample(model, record, ber).fails);
        Reading { fails: first.fails || forced || later_fails(), ..first }
    }

    #[inline]
    fn sample(&self, model: &Model, record: u16, ber: f64) -> Reading {
        let draw = self.draw(model, record);
        if record >= self.content.values.into() {
            return model.read_exact(model.exact_record(self.content, record), &draw, ber);
        }
        model.read(&model.layout_of(self.content), &draw, ber)
    }

    /// Sends the real values through the codec. They change only if every record passes.
    fn decode(&mut self, model: &Model, ber: f64, forced: bool) -> Reading {
        let payload = model.payload.as_ref().expect("the values came from it");
        let sent = self.carried.take().expect("it carries values");
        let (mut decoded, mut whole) = (sent.clone(), None::<Reading>);
        for (record, carried) in (0..).zip(decoded.iter_mut()) {
            let reading = payload.attempt(model, carried, (&self.draw(model, record), ber));
            whole.get_or_insert(reading).fails |= reading.fails;
        }
        let whole = whole.expect("it has a record");
        if whole.fails || forced {
            decoded.iter_mut().zip(sent.iter()).for_each(|(record, sent)| record.revert_to(sent));
        }
        self.carried = Some(decoded);
        whole
    }

    /// Whether its attempts at the effective `ber` have next to no chance, from `now` on.
    #[cold]
    pub(super) fn cannot_pass(&self, model: &Model, ber: f64, now: Cycle) -> bool {
        let failure = match model.bursts.are_wide() {
            false => model.attempt_chances(self.content, ber).failure,
            true if self.content == model.full_packet() => model.failure(ber),
            true => 0.0,
        };
        model.is_hopeless(failure, now)
    }

    /// Goes the whole way with none of SAGE's codes and checks. Only links with no retry do harm.
    pub(super) fn cross_bare(&mut self, model: &Model) {
        let ber = match model.retries_links() {
            true => self.unprotected_ber(model, self.due(model)),
            false if model.payload.is_some() => self.exposure(model),
            false => 0.0,
        };
        if ber > 0.0 {
            self.expose(model, ber);
        }
        self.segment.start = self.segment.end;
    }

    fn expose(&mut self, model: &Model, ber: f64) {
        if let Some(payload) = &model.payload {
            let mut carried = self.carried.take();
            for (record, values) in
                (0..).zip(carried.iter_mut().flat_map(|records| records.iter_mut()))
            {
                payload.expose(values, &self.draw(model, record), ber);
            }
            self.carried = carried;
        }
        if model.retries_links() {
            self.draw_corruption(model, ber);
        }
        let mut layout = model.layout_of(self.content);
        self.l_clean = model.residual_damage(&layout, ber).1;
        layout.classes.m_corrects = 0;
        self.m_intact = 1.0 - layout.m_damage(ber);
    }
}
