//! The latency-throughput curve of the bare network under uniform traffic.

use sage_core::network::geometry::Mesh;

/// Each point's rate over the one before, from the most that the middle links could carry.
const STEP: f64 = 0.96;
/// Below the last of these points, the curve is a straight line to no wait at no load.
const POINTS: usize = 200;

/// Where the points of a mesh's curve lie. Rates are in packets per router per cycle.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    mesh: Mesh,
}

impl Curve {
    /// That of `mesh`.
    pub fn new(mesh: Mesh) -> Self {
        Self { mesh }
    }

    /// The rate of uniform traffic that makes `hops_per_cycle` over the whole mesh.
    pub fn equivalent_rate(&self, hops_per_cycle: f64) -> f64 {
        // A mesh of one router has no route to divide by, and no hops either.
        hops_per_cycle / (f64::from(self.mesh.routers()) * self.mesh.mean_route().max(1.0))
    }

    /// The rate at which uniform traffic fills the middle links, or the injection links.
    fn ceiling(&self) -> f64 {
        let mesh = self.mesh;
        let (side, routers) =
            (f64::from(mesh.width().max(mesh.height())), f64::from(mesh.routers()));
        let crossing = (side / 2.0).floor() * (side / 2.0).ceil() / side;
        ((routers - 1.0) / (routers * crossing)).min(1.0)
    }

    /// The mean wait at a hop at `rate`, between the two points around it; `None` unless both are
    /// stable. `measure` gives the wait at a point's rate, or `None` if the network is saturated.
    pub fn wait_per_hop<E>(
        &self,
        rate: f64,
        measure: impl Fn(f64) -> Result<Option<f64>, E>,
    ) -> Result<Option<f64>, E> {
        if rate == 0.0 {
            return Ok(Some(0.0));
        }
        let rates = std::iter::successors(Some(self.ceiling()), |rate| Some(rate * STEP));
        let rates: Vec<f64> = rates.take(POINTS).chain([0.0]).collect();
        let Some(around) = rates.windows(2).find(|pair| pair[1] < rate && rate <= pair[0]) else {
            return Ok(None);
        };
        let Some(high) = measure(around[0])? else { return Ok(None) };
        let low = if around[1] == 0.0 { Some(0.0) } else { measure(around[1])? };
        let share = (rate - around[1]) / (around[0] - around[1]);
        Ok(low.map(|low| low + share * (high - low)))
    }
}
