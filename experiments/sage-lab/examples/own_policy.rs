//! Adds a policy from outside SAGE, and runs it beside two of SAGE's own:
//!
//! ```sh
//! cargo run --release --example own_policy
//! ```

use sage_core::Policy;
use sage_core::planning::plan::Plan;
use sage_core::planning::policy::{Definition, Placement, Request};
use sage_lab::{Failure, Progress, Scenario, Summary};

/// Ends a segment before the BERs of its links add up to more than a budget.
struct BerBudget(f64);

impl Placement for BerBudget {
    fn place(&self, request: &mut Request<'_>) -> Plan {
        let (mut checkpoints, mut spent) = (Vec::new(), 0.0);
        for (hop, ber) in (0..).zip(request.link_bers()) {
            if hop > 0 && spent + ber > self.0 {
                checkpoints.push(hop);
                spent = 0.0;
            }
            spent += ber;
        }
        Plan::At(checkpoints.into())
    }
}

static BER_BUDGET: Definition = Definition::new("ber-budget", &BerBudget(0.008));

fn run(policy: &str) -> Result<Summary, Failure> {
    let mut scenario = Scenario::parse("mesh = '40x40'\npackets = '20k'\nber = 6e-5", "example")?;
    scenario.policy = policy.parse()?;
    Ok(sage_lab::execute(&scenario, Progress::Hidden)?.summary)
}

fn main() -> Result<(), Failure> {
    Policy::register(&BER_BUDGET)?;
    for policy in ["fixed-34", "sage", "ber-budget"] {
        let Summary { drop_rate, q_del, latency_mean, .. } = run(policy)?;
        let latency = latency_mean.unwrap_or(f64::NAN);
        println!("{policy:<10}  drops {drop_rate:.4}  quality {q_del:.4}  latency {latency:.1}");
    }
    Ok(())
}

#[test]
fn a_policy_from_outside_runs_by_its_name() {
    Policy::register(&BER_BUDGET).unwrap();
    // No segment has a BER above 0.008, where 184 bits have over 3 errors with chance 0.062.
    let own = run("ber-budget").unwrap();
    assert!(own.drop_rate < own.planned_segments * 0.062f64.powi(3));
    assert!(run("fixed-34").unwrap().drop_rate > 0.01);
}
