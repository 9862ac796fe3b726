//! Where in the network the reported originals went.

use sage_core::network::Path;
use sage_core::network::geometry::{Coord, Mesh, Port};
use sage_core::network::topology::Link;
use sage_core::prefetch::prefetch;
use sage_core::{Model, Segment, Transaction};

/// The counts of one router, on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Site {
    /// On a flat mesh, by direction: the flits that start a leg here, less those that end one. After
    /// [`Maps::accumulate`], the flits on the link that leaves here.
    flits: [i64; 4],
    pub(crate) checkpoints: u64,
    pub(crate) replays: u64,
    pub(crate) drops: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Maps {
    mesh: Mesh,
    pub(crate) sites: Vec<Site>,
    /// On any other topology, by the slot of a link: the flits on it.
    slots: Vec<u64>,
}

impl Maps {
    pub(crate) fn new(model: &Model) -> Self {
        let (mesh, routers) = (model.mesh(), model.mesh().routers() as usize);
        let slots = model.topology().map_or(0, |topology| routers * usize::from(topology.ports()));
        Self { mesh, sites: vec![Site::default(); routers], slots: vec![0; slots] }
    }

    #[inline]
    fn site(&mut self, at: Coord) -> &mut Site {
        &mut self.sites[self.mesh.id(at).0 as usize]
    }

    #[inline(always)]
    fn cross(&mut self, path: &Path, Segment { start, end }: Segment, flits: u16) {
        let Some(route) = path.legs() else {
            return path.slots(start, end).for_each(|slot| self.slots[slot] += u64::from(flits));
        };
        // If the segment lies in one leg, the start and the end of the other cancel out.
        let (routers, corner) = (route.routers(self.mesh), route.first.hops.max(start).min(end));
        let [from, corner, to] = [start, corner, end].map(|position| routers(position).0 as usize);
        let (first, second, flits) = (route.first.side(), route.second.side(), i64::from(flits));
        self.sites[from].flits[first] += flits;
        self.sites[corner].flits[first] -= flits;
        self.sites[corner].flits[second] += flits;
        self.sites[to].flits[second] -= flits;
    }

    #[inline]
    pub(crate) fn prefetch(&self, original: &Transaction) {
        let Some(route) = original.path().legs() else { return };
        let routers = route.routers(self.mesh);
        let site = |position| prefetch(&self.sites[routers(position).0 as usize]);
        [0, route.first.hops].into_iter().for_each(site);
        original.plan().ends(route.hops()).for_each(site);
    }

    #[inline]
    pub(crate) fn add(&mut self, model: &Model, original: &Transaction) {
        let (route, flits) = (original.path(), original.content().flits());
        self.cross(route, Segment { start: 0, end: original.segment().start }, flits);
        let (mesh, legs) = (self.mesh, route.legs().map(|legs| legs.routers(self.mesh)));
        for end in original.plan().ends(route.hops()).take_while(|&end| end < route.hops()) {
            let router = legs.as_ref().map_or_else(|| mesh.id(route.at(end)), |legs| legs(end));
            self.sites[router.0 as usize].checkpoints += 1;
        }
        for (index, failed) in original.failures().iter().enumerate() {
            self.cross(route, *failed, flits);
            let site = self.site(route.at(failed.end));
            *if (index as u64) < original.replays() {
                &mut site.replays
            } else {
                &mut site.drops
            } += 1;
        }
        for back in original.ctrl_segments(model) {
            let back = original.way_back(model, back);
            self.cross(&back, Segment { start: 0, end: back.hops() }, 1);
        }
    }

    pub(crate) fn merge(&mut self, other: &Maps) {
        self.slots.iter_mut().zip(&other.slots).for_each(|(flits, more)| *flits += more);
        for (site, other) in self.sites.iter_mut().zip(&other.sites) {
            site.flits = std::array::from_fn(|side| site.flits[side] + other.flits[side]);
            site.checkpoints += other.checkpoints;
            site.replays += other.replays;
            site.drops += other.drops;
        }
    }

    /// Sums the starts and ends of legs along each row and column, which gives each link's flits.
    pub(crate) fn accumulate(&mut self) {
        let mesh = self.mesh;
        for at in mesh.coords() {
            let mirror = Coord { x: mesh.width() - 1 - at.x, y: mesh.height() - 1 - at.y };
            for (at, travel) in
                [(at, Port::East), (at, Port::North), (mirror, Port::West), (mirror, Port::South)]
            {
                if let Some(from) = mesh.neighbour(at, travel.opposite()) {
                    let side = travel as usize - 1;
                    self.site(at).flits[side] += self.site(from).flits[side];
                }
            }
        }
    }

    /// Each link of `model` with the flits on it, once they have been accumulated.
    pub(crate) fn links(&self, model: &Model) -> impl Iterator<Item = (Link, u64)> {
        model.links().map(|link| match self.slots.get(link.slot(model.ports())) {
            Some(&flits) => (link, flits),
            None => {
                (link, self.sites[link.from.0 as usize].flits[usize::from(link.output) - 1] as u64)
            }
        })
    }
}
