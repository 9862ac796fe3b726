//! Where on the mesh the reported originals went.

use sage_core::network::Vnet;
use sage_core::network::geometry::{Coord, Leg, Mesh, Port, Route};
use sage_core::prefetch::prefetch;
use sage_core::{Model, Transaction};

/// The counts of one router, on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Site {
    /// By direction: routes that start a leg here, less those that end one. After
    /// [`Maps::accumulate`], the flits on the link that leaves here.
    pub(crate) flits: [i64; 4],
    pub(crate) checkpoints: u64,
    pub(crate) replays: u64,
    pub(crate) drops: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Maps {
    mesh: Mesh,
    pub(crate) sites: Vec<Site>,
}

impl Maps {
    pub(crate) fn new(mesh: Mesh) -> Self {
        Self { mesh, sites: vec![Site::default(); mesh.routers() as usize] }
    }

    #[inline]
    fn site(&mut self, at: Coord) -> &mut Site {
        &mut self.sites[self.mesh.id(at).0 as usize]
    }

    #[inline]
    fn cross(&mut self, route: &Route) {
        let [first, second] = [route.first, route.second].map(Leg::side);
        self.site(route.from).flits[first] += 1;
        let corner = self.site(route.corner());
        corner.flits[first] -= 1;
        corner.flits[second] += 1;
        self.site(route.to()).flits[second] -= 1;
    }

    #[inline]
    pub(crate) fn prefetch(&self, original: &Transaction) {
        let route = original.route();
        for position in [0, route.first.hops].into_iter().chain(original.plan().ends(route.hops()))
        {
            prefetch(&self.sites[self.mesh.id(route.at(position)).0 as usize]);
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, model: &Model, original: &Transaction) {
        let (route, reached) = (original.route(), original.segment().start);
        self.cross(&route.part(0, reached));
        for end in original.plan().ends(route.hops()).take_while(|&end| end < route.hops()) {
            self.site(route.at(end)).checkpoints += 1;
        }
        for (index, failed) in original.failures().iter().enumerate() {
            self.cross(&route.part(failed.start, failed.end));
            let site = self.site(route.at(failed.end));
            *if (index as u64) < original.replays() {
                &mut site.replays
            } else {
                &mut site.drops
            } += 1;
        }
        for back in original.ctrl_segments(model) {
            self.cross(&model.network.route(Vnet::Ctrl, route.at(back.end), route.at(back.start)));
        }
    }

    pub(crate) fn merge(&mut self, other: &Maps) {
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
}

impl Site {
    /// The flits on its busiest outgoing link.
    pub(crate) fn busiest(&self) -> f64 {
        self.flits.into_iter().max().unwrap_or(0) as f64
    }
}
