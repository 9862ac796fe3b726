//! Garnet's two-stage switch allocator, over a whole tile at once.
//!
//! Each input picks one flit, then each output picks one input. Most flits find their input empty
//! and a VC free: those stay in a list and touch only their router's 80 bytes. The rest wait in a
//! [`Queue`]. Every stage is a flat loop that sorts flits into lists without branching, because
//! whether a flit wins cannot be predicted.

use super::{PortState, Router, Tile};
use crate::flit::{Credit, FIRST_CTRL, Flit, first_vc, vnet_mask, vnet_of};
use crate::queue::Queue;
use sage_core::Cycle;

/// A list whose `push` can be made conditional without a branch.
#[derive(Debug, Default)]
struct Sieve<T> {
    items: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Sieve<T> {
    /// Empties it, and gives room for `most` items.
    #[inline]
    fn open(&mut self, most: usize) -> Filler<'_, T> {
        if self.items.len() <= most {
            self.items.resize(most + 1, T::default());
        }
        Filler { items: &mut self.items, len: 0, home: &mut self.len }
    }

    #[inline]
    fn items(&self) -> &[T] {
        &self.items[..self.len]
    }
}

struct Filler<'a, T> {
    items: &'a mut [T],
    len: usize,
    home: &'a mut usize,
}

impl<T> Filler<'_, T> {
    #[inline]
    fn push_if(&mut self, keep: bool, item: T) {
        self.items[self.len] = item;
        self.len += usize::from(keep);
    }
}

impl<T> Drop for Filler<'_, T> {
    #[inline]
    fn drop(&mut self) {
        *self.home = self.len;
    }
}

/// A queued flit that its input has picked.
#[derive(Clone, Copy, Debug, Default)]
struct Pick {
    flit: Flit,
    /// Whether the input had flits of both virtual networks to pick from.
    contested: bool,
}

#[derive(Debug, Default)]
struct Queues {
    /// Queue `n` is at `n - 1`.
    pool: Vec<Queue>,
    spare: Vec<u16>,
    /// Those in use.
    active: Vec<u16>,
}

/// The waiting flits of a tile, and the lists that one cycle works through.
#[derive(Debug, Default)]
pub(super) struct Switch {
    queues: Queues,
    lone: Sieve<Flit>,
    parked: Sieve<Flit>,
    picks: Sieve<Pick>,
    winners: Sieve<Flit>,
    queued_winners: Sieve<Pick>,
}

impl Switch {
    pub(super) fn has_waiting(&self) -> bool {
        !self.queues.active.is_empty()
    }

    pub(super) fn waiting_nodes(&self) -> impl Iterator<Item = u16> {
        self.queues.pool.iter().filter(|queue| !queue.is_empty()).map(|queue| queue.node)
    }
}

impl Queues {
    #[inline]
    fn park(&mut self, routers: &mut [Router], flits: &[Flit], now: Cycle) {
        for &flit in flits {
            let input = &mut routers[usize::from(flit.node)][flit.input as usize];
            if input.queue == 0 {
                input.queue = self.spare.pop().unwrap_or_else(|| {
                    self.pool.push(Queue::default());
                    self.pool.len() as u16
                });
                self.active.push(input.queue);
            }
            let queue = &mut self.pool[usize::from(input.queue - 1)];
            (queue.node, queue.input) = (flit.node, flit.input);
            queue.push(flit, now);
        }
    }

    /// Takes the queues that have emptied out of use.
    #[inline]
    fn sweep(&mut self) {
        let (mut kept, mut spare) = (0, self.spare.len());
        self.spare.resize(spare + self.active.len(), 0);
        for index in 0..self.active.len() {
            let number = self.active[index];
            let empty = self.pool[usize::from(number - 1)].is_empty();
            (self.active[kept], self.spare[spare]) = (number, number);
            (kept, spare) = (kept + usize::from(!empty), spare + usize::from(empty));
        }
        self.active.truncate(kept);
        self.spare.truncate(spare);
    }
}

/// The bit of `flit` among its output's requests.
#[inline]
fn request(flit: &Flit) -> u16 {
    1 << (flit.input as u8 | flit.vc & FIRST_CTRL)
}

/// Whether `bits` has both DATA and CTRL in it.
#[inline]
fn is_contested(bits: u16) -> bool {
    (bits & 0xff != 0) & (bits > 0xff)
}

impl PortState {
    /// The second stage, asked once for each request: whether `flit` has this output.
    #[inline]
    fn grants(&mut self, flit: &Flit, ctrl_burst: u8) -> bool {
        let contested = is_contested(self.requests);
        let mut requests = self.requests;
        if contested {
            requests &= vnet_mask(first_vc(self.output_streak.favours(ctrl_burst)));
        }
        let inputs = (requests | requests >> 8) as u8;
        let offset = inputs.rotate_right(self.next_input.into()).trailing_zeros() as u8;
        let first = self.next_input.wrapping_add(offset) % 8;
        let won = (first == flit.input as u8) & (inputs != 0);
        // Clearing the requests makes every later one lose.
        let streak = self.output_streak.after(vnet_of(flit.vc), contested);
        self.output_streak = std::hint::select_unpredictable(won, streak, self.output_streak);
        self.requests = std::hint::select_unpredictable(won, 0, self.requests);
        won
    }
}

impl Tile {
    pub(super) fn allocate_switch(&mut self, now: Cycle) {
        let idle = self.agenda.ready.at(now).is_empty() && self.agenda.forwarded.at(now).is_empty();
        if idle && !self.switch.has_waiting() {
            return;
        }
        self.sort_ready(now);
        self.pick_at_inputs();
        self.pick_at_outputs(now);
        self.cross(now);
    }

    /// Lets each new flit ask for its output at once, or else queues it.
    #[inline(never)]
    fn sort_ready(&mut self, now: Cycle) {
        let (routers, switch) = (&mut self.routers[..], &mut self.switch);
        let forwarded = self.agenda.forwarded.at(now);
        switch.queues.park(routers, forwarded, now);
        forwarded.clear();

        let ready = self.agenda.ready.take(now);
        let (mut lone, mut parked) =
            (switch.lone.open(ready.len()), switch.parked.open(ready.len()));
        for flit in &ready {
            let router = &mut routers[usize::from(flit.node)];
            let alone = router[flit.input as usize].queue == 0;
            let output = &mut router[flit.output as usize];
            let asks = alone & (output.free & vnet_mask(flit.vc) != 0);
            output.requests |= request(flit) & u16::from(asks).wrapping_neg();
            lone.push_if(asks, *flit);
            parked.push_if(!asks, *flit);
        }
        drop((lone, parked));
        switch.queues.park(routers, switch.parked.items(), now);
        self.agenda.ready.reuse(ready, now + self.timing.hop, now);
    }

    /// The first stage, for inputs with a queue.
    #[inline(never)]
    fn pick_at_inputs(&mut self) {
        let (routers, Switch { queues, picks, .. }) = (&mut self.routers[..], &mut self.switch);
        let mut picks = picks.open(queues.active.len());
        for &number in &queues.active {
            let queue = &queues.pool[usize::from(number - 1)];
            let router = &mut routers[usize::from(queue.node)];
            let input = router[queue.input as usize];
            let mut sendable = queue.sendable(|output| router[output].free);
            let contested = is_contested(sendable);
            if contested {
                sendable &= vnet_mask(first_vc(input.input_streak.favours(self.timing.ctrl_burst)));
            }
            let offset = sendable.rotate_right(input.next_vc.into()).trailing_zeros() as u8;
            let (flit, asks) = (queue.flit(input.next_vc + offset), sendable != 0);
            router[flit.output as usize].requests |=
                request(&flit) & u16::from(asks).wrapping_neg();
            picks.push_if(asks, Pick { flit, contested });
        }
    }

    /// The second stage. Winners leave their queues, and lone flits that lose enter one.
    #[inline(never)]
    fn pick_at_outputs(&mut self, now: Cycle) {
        let (routers, burst) = (&mut self.routers[..], self.timing.ctrl_burst);
        let Switch { queues, lone, parked, picks, winners, queued_winners } = &mut self.switch;
        let (mut won, mut lost) = (winners.open(lone.len), parked.open(lone.len));
        for flit in lone.items() {
            let wins = routers[usize::from(flit.node)][flit.output as usize].grants(flit, burst);
            won.push_if(wins, *flit);
            lost.push_if(!wins, *flit);
        }
        drop((won, lost));

        let mut won = queued_winners.open(picks.len);
        for pick @ Pick { flit, .. } in picks.items() {
            let output = &mut routers[usize::from(flit.node)][flit.output as usize];
            won.push_if(output.grants(flit, burst), *pick);
        }
        drop(won);
        for Pick { flit, .. } in queued_winners.items() {
            let input = &mut routers[usize::from(flit.node)][flit.input as usize];
            let queue = &mut queues.pool[usize::from(input.queue - 1)];
            queue.remove(flit.vc);
            input.queue = std::hint::select_unpredictable(queue.is_empty(), 0, input.queue);
        }
        queues.sweep();
        queues.park(routers, parked.items(), now);
    }

    /// Sends the winners on, and their credits back.
    #[inline(never)]
    fn cross(&mut self, now: Cycle) {
        let winners = std::mem::take(&mut self.switch.winners);
        for &flit in winners.items() {
            self.cross_one(flit, false, true, now);
        }
        self.switch.winners = winners;
        let winners = std::mem::take(&mut self.switch.queued_winners);
        for &Pick { flit, contested } in winners.items() {
            let credit = !flit.owned || self.report_departure(&flit, now);
            self.cross_one(flit, contested, credit, now);
        }
        self.switch.queued_winners = winners;
        self.agenda.until(now + self.timing.hop);
    }

    #[inline(always)]
    fn cross_one(&mut self, flit: Flit, contested: bool, credit: bool, now: Cycle) {
        let clock = self.short_clock(now);
        let router = &mut self.routers[usize::from(flit.node)];
        let output = &mut router[flit.output as usize];
        let vc = (output.free & vnet_mask(flit.vc)).trailing_zeros() as u8 & 15;
        output.free &= !(1 << vc);
        output.next_input = flit.input as u8 + 1;
        let checked = (flit.left == 1) & (vc < FIRST_CTRL) & self.timing.checks;
        let (reported, leaves) = (checked | (u16::from(output.early) >> vc & 1 == 1), output.edge);

        let input = &mut router[flit.input as usize];
        input.next_vc = (flit.vc + 1) % 16;
        input.input_streak = input.input_streak.after(vnet_of(flit.vc), contested);
        if credit {
            let (wait, due) = (input.book_credit_link(clock), now + self.timing.wire);
            if input.edge | (wait > 0) {
                self.route_credit(flit.node, flit.input, flit.vc, due + wait.into());
            } else {
                let node = flit.node.wrapping_add(self.strides[flit.input as usize]);
                let credit = Credit { node, output: flit.input.opposite(), tag: flit.vc };
                self.agenda.credits.at(due).push(credit);
            }
        }

        if leaves {
            return self.send_out(flit, vc, reported, now);
        }
        self.flit_hops += 1;
        let next = flit.hop(flit.node.wrapping_add(self.strides[flit.output as usize]), vc);
        if reported {
            self.agenda.arrivals.at(now + self.timing.wire).push(next);
        } else {
            self.agenda.ready.at(now + self.timing.hop).push(next);
        }
    }
}
