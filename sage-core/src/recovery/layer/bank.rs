//! The DATA inputs of many routers, run a cycle at a time, for packets of one flit.
//!
//! The rules are those of an [`Ingress`](crate::recovery::ingress::Ingress). But every check takes the
//! same time, so one delay line stands for all the checkers' pipelines, and an input is touched only
//! when a flit comes or goes.

use super::{Action, FlitHandle, RecoveryLayer};
use crate::Cycle;
use crate::network::geometry::Coord;
use crate::network::topology::PortId;
use crate::prefetch::{AHEAD, prefetch};
use crate::recovery::audit::Audit;
use crate::recovery::ingress::{Control, Event, Held, Path};
use std::collections::VecDeque;

/// A DATA flit at a router's input, in the engine's own form.
pub trait InputFlit: Copy + Default {
    /// Its router, as the layer numbers them, and the input there.
    fn input(self) -> (usize, PortId);
    /// Its VC at that input.
    fn vc(self) -> u8;
    /// What the layer knows it by.
    fn handle(self) -> FlitHandle;
}

/// What a [`CheckerBank`] asks of the routers, each time at the input of `flit`.
pub trait Routers<T> {
    /// Send the credit for its VC upstream. After an `early` one, the next flit on that VC
    /// [enters the ledger](crate::recovery::intercept::enters_ledger).
    fn credit(&mut self, flit: T, early: bool, now: Cycle);
    /// Put it in the router's own VC, as if it had arrived at `now`. If it `is_checked`, report when
    /// it [departs](CheckerBank::depart); otherwise it is like any other flit.
    fn forward(&mut self, flit: T, is_checked: bool, now: Cycle);
    /// Do what `action` says. It is never a credit, a flit to forward or a step.
    fn act(&mut self, flit: T, action: Action);
}

/// An input that is in use.
#[derive(Debug, Default)]
#[repr(align(64))]
struct Input<T> {
    control: Control<T>,
    /// Its place in the bank's index.
    name: u32,
    /// A bit for each VC on which a bypass flit waits.
    deferred: u8,
    /// Whether it is on the list of those with a backlog.
    is_listed: bool,
}

const UNUSED: u16 = u16::MAX;

/// The checkers and ledgers of the routers of one [`RecoveryLayer`], in place of that layer's own.
///
/// In each cycle an engine calls [`bypass`](Self::bypass) for the flits that have only followed an
/// early credit; then [`commit`](Self::commit); then [`admit`](Self::admit) for the flits that are
/// checked; and last [`depart`](Self::depart).
#[derive(Debug)]
pub struct CheckerBank<T> {
    ports: usize,
    vcs: usize,
    /// By node and port: a place in `inputs`. Most are idle at any time.
    index: Vec<u16>,
    inputs: Vec<Input<T>>,
    spare: Vec<u16>,
    /// By place in `inputs`, and VC: the bypass flit that waits. It holds its VC's credit, so no
    /// other can come behind it.
    deferred: Vec<T>,
    /// The flits that are being checked, oldest first, each with the place of its input.
    pipeline: VecDeque<(u16, Held<T>)>,
    backlogged: Vec<u16>,
    /// The latest cycle for which a departure has let a bypass flit go.
    released: Option<Cycle>,
}

impl<T: InputFlit> CheckerBank<T> {
    /// That of `layer`, which must be of a [plain](crate::Model::is_plain) model, with fewer than
    /// 65,536 inputs.
    pub fn new(layer: &RecoveryLayer) -> Self {
        let inputs = layer.places.len() * layer.ports;
        assert!(inputs <= UNUSED.into() && layer.model.is_plain(), "a bank is for a small mesh");
        Self {
            ports: layer.ports,
            vcs: layer.model.network.vcs.into(),
            index: vec![UNUSED; inputs],
            inputs: Vec::new(),
            spare: Vec::new(),
            deferred: Vec::new(),
            pipeline: VecDeque::new(),
            backlogged: Vec::new(),
            released: None,
        }
    }

    #[inline(always)]
    fn name(&self, flit: T) -> usize {
        let (node, port) = flit.input();
        node * self.ports + usize::from(port)
    }

    /// Takes a flit that follows an early credit, and is not checked here.
    #[inline]
    pub fn bypass(
        &mut self,
        layer: &mut RecoveryLayer,
        flit: T,
        now: Cycle,
        routers: &mut impl Routers<T>,
    ) {
        let (place, vc) = (usize::from(self.index[self.name(flit)]), flit.vc());
        match self.inputs.get_mut(place) {
            Some(input) if input.control.defers(vc, &mut layer.audit) => {
                let owner = input.control.ledger.next_owner(vc);
                input.control.jump_queue(&layer.rules, owner, &mut layer.audit);
                input.deferred |= 1 << vc;
                self.deferred[place * self.vcs + usize::from(vc)] = flit;
            }
            _ => {
                layer.last_active = now;
                routers.forward(flit, false, now);
            }
        }
    }

    /// Commits the checks that can be committed in cycle `now`, and moves every backlog on.
    #[inline]
    pub fn commit(&mut self, layer: &mut RecoveryLayer, now: Cycle, routers: &mut impl Routers<T>) {
        if self.released == Some(now) {
            layer.last_active = now;
        }
        let latency = layer.rules.timing.latency;
        while let Some(&(place, held)) = self.pipeline.front()
            && held.admitted + latency <= now
        {
            self.pipeline.pop_front();
            self.pipeline.get(AHEAD).inspect(|(place, _)| self.expect_at(*place));
            let (node, port) = held.flit.input();
            let (control, has_room) =
                (&mut self.inputs[usize::from(place)].control, layer.store_has_room(node, port));
            match control.finish(held, (now, has_room), &mut layer.audit) {
                Some(event) => self.apply(layer, place, event, now, routers),
                None => self.list(place),
            }
        }
        if !self.backlogged.is_empty() {
            self.move_backlogs(layer, now, routers);
        }
    }

    #[inline(never)]
    fn move_backlogs(
        &mut self,
        layer: &mut RecoveryLayer,
        now: Cycle,
        routers: &mut impl Routers<T>,
    ) {
        let mut backlogged = std::mem::take(&mut self.backlogged);
        backlogged.retain(|&place| {
            let input = &mut self.inputs[usize::from(place)];
            let (node, port) = (input.name as usize / self.ports, input.name as usize % self.ports);
            let has_room = layer.store_has_room(node, port as PortId);
            let event = input.control.commit_next(&layer.rules, (now, has_room), &mut layer.audit);
            let admitted = input.control.admit_next(&layer.rules, now, &mut layer.audit);
            input.is_listed = input.control.has_backlog();
            let is_listed = input.is_listed;
            if let Some(event) = event {
                self.apply(layer, place, event, now, routers);
            }
            if let Some(held) = admitted {
                self.begin_check(layer, place, held, routers);
            }
            is_listed
        });
        self.backlogged = backlogged;
    }

    #[cold]
    fn list(&mut self, place: u16) {
        let input = &mut self.inputs[usize::from(place)];
        if input.control.has_backlog() && !std::mem::replace(&mut input.is_listed, true) {
            self.backlogged.push(place);
        }
    }

    #[inline(always)]
    fn apply(
        &mut self,
        layer: &mut RecoveryLayer,
        place: u16,
        event: Event<T>,
        now: Cycle,
        routers: &mut impl Routers<T>,
    ) {
        layer.last_active = now;
        match event {
            Event::Forwarded(_, flit, path) => {
                if layer.minds_passes {
                    let mut act = |action| routers.act(flit, action);
                    layer.commit_pass(flit.input(), flit.handle(), path, now, &mut act);
                }
                routers.forward(flit, true, now);
            }
            Event::Left { vc, flit, credit } => {
                if layer.audit.settle_credit(credit, layer.rules.early_credit) {
                    routers.credit(flit, false, now);
                }
                let mut act = |action| routers.act(flit, action);
                layer.commit_leave(flit.input(), flit.handle(), now, &mut act);
                self.vacate(place, vc, now, routers);
            }
            Event::EarlyCredit(..) => {}
        }
    }

    /// Follows the going of a checked flit from `vc`, and gives whether a bypass flit goes at `from`.
    #[inline(always)]
    fn vacate(&mut self, place: u16, vc: u8, from: Cycle, routers: &mut impl Routers<T>) -> bool {
        let input = &mut self.inputs[usize::from(place)];
        let releases = (input.deferred >> vc & 1 == 1) & input.control.ledger.is_clear(vc);
        if releases {
            input.deferred ^= 1 << vc;
            let flit = self.deferred[usize::from(place) * self.vcs + usize::from(vc)];
            routers.forward(flit, false, from);
        }
        if input.control.is_spent(from) {
            input.control.recycle();
            self.index[input.name as usize] = UNUSED;
            self.spare.push(place);
        }
        releases
    }

    /// Takes a flit that is checked here. `steer` readies it for the trip to its next stop, which is
    /// this router unless it passes a checkpoint.
    #[inline]
    pub fn admit(
        &mut self,
        layer: &mut RecoveryLayer,
        (flit, steer): (T, impl FnOnce(Coord) -> T),
        now: Cycle,
        routers: &mut impl Routers<T>,
    ) {
        let (path, stop): (Path, _) = layer.check(flit.handle(), now);
        let place = self.open(self.name(flit));
        let control = &mut self.inputs[usize::from(place)].control;
        let held = control.enrol(flit.vc(), steer(stop), path);
        match control.offer(&layer.rules, held, now, &mut layer.audit) {
            Some(held) => self.begin_check(layer, place, held, routers),
            None => self.list(place),
        }
    }

    #[inline(always)]
    fn open(&mut self, name: usize) -> u16 {
        if self.index[name] == UNUSED {
            let place = self.spare.pop().unwrap_or_else(|| {
                self.inputs.push(Input::default());
                self.deferred.resize(self.inputs.len() * self.vcs, T::default());
                (self.inputs.len() - 1) as u16
            });
            (self.index[name], self.inputs[usize::from(place)].name) = (place, name as u32);
        }
        self.index[name]
    }

    #[inline(always)]
    fn begin_check(
        &mut self,
        layer: &mut RecoveryLayer,
        place: u16,
        held: Held<T>,
        routers: &mut impl Routers<T>,
    ) {
        if layer.rules.early_credit {
            layer.last_active = held.admitted;
            layer.audit.tokens_issued += 1;
            routers.credit(held.flit, true, held.admitted);
        }
        self.pipeline.push_back((place, held));
    }

    /// A flit that was checked here has won the switch. Only its input and its VC are read.
    #[inline]
    pub fn depart(
        &mut self,
        layer: &mut RecoveryLayer,
        flit: T,
        now: Cycle,
        routers: &mut impl Routers<T>,
    ) {
        let place = self.index[self.name(flit)];
        let due = self.inputs[usize::from(place)].control.ledger.depart(flit.vc());
        if layer.audit.settle_credit(due, layer.rules.early_credit) {
            routers.credit(flit, false, now);
        }
        if self.vacate(place, flit.vc(), now + 1, routers) {
            self.released = Some(now + 1);
        }
    }

    /// Whether any flit is in a checker, or waits for one.
    pub fn is_busy(&self) -> bool {
        !(self.pipeline.is_empty() && self.backlogged.is_empty())
    }

    /// Adds what is left in it to `audit`, and gives the nodes that hold a flit.
    pub fn close(&self, audit: &mut Audit) -> impl Iterator<Item = usize> + use<'_, T> {
        let owing = self.inputs.iter().filter(|input| input.control.ledger.is_open());
        audit.open_ledgers += owing.count() as u64;
        let holding = self.inputs.iter().filter(|input| !input.control.ledger.is_empty());
        holding.map(|input| input.name as usize / self.ports)
    }

    /// Prepares for many calls of [`expect`](Self::expect).
    pub fn prefetch(&self) {
        prefetch(&self.index[..]);
    }

    /// Prepares for a call about `flit`.
    #[inline(always)]
    pub fn expect(&self, flit: T) {
        self.expect_at(self.index[self.name(flit)]);
    }

    #[inline(always)]
    fn expect_at(&self, place: u16) {
        // An input that is not in use gives a hint to no purpose, which is cheaper than a branch.
        let place = usize::from(place).min(self.inputs.len().saturating_sub(1));
        self.inputs.get(place).inspect(|input| prefetch(*input));
        self.deferred.get(place * self.vcs).inspect(|flit| prefetch(*flit));
    }

    /// Of the flits whose checks end by cycle `now`, those that will go no further.
    pub fn leavers(
        &self,
        layer: &RecoveryLayer,
        now: Cycle,
    ) -> impl Iterator<Item = T> + use<'_, T> {
        let latency = layer.rules.timing.latency;
        let due = self.pipeline.iter().take_while(move |(_, held)| held.admitted + latency <= now);
        due.filter(|(_, held)| held.path == Path::Leave).map(|(_, held)| held.flit)
    }
}
