//! The paper's safety figures, beside ours.

use crate::bounds::{RISK, upper};
use crate::group::worst_bound;
use crate::{Campaign, allocation, promotion, qualify};
use sage_core::Invalid;
use sage_scenario::Scenario;
use serde::Serialize;

/// One figure of the paper.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// What the figure is, and how ours was taken where that differs.
    pub claim: String,
    /// The paper's value.
    pub paper: f64,
    /// Ours.
    pub ours: f64,
}

/// How much of the paper's sampling to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// The allocation study, and the decoder's two groups at the highest BER.
    Quick,
    /// Every group and trial of all three studies.
    Full,
}

/// Runs the paper's safety studies on `threads`, or on every core.
pub fn claims(effort: Effort, threads: Option<usize>) -> Result<Vec<Claim>, Invalid> {
    let mut campaign = Campaign::of(Scenario::default());
    campaign.scenario.threads = threads;
    if effort == Effort::Quick {
        campaign.bers = vec![5e-5];
    }
    claims_of(&campaign, effort)
}

fn claims_of(campaign: &Campaign, effort: Effort) -> Result<Vec<Claim>, Invalid> {
    let mut claims = Vec::new();
    let mut add =
        |claim: &str, paper, ours| claims.push(Claim { claim: claim.into(), paper, ours });

    let decoder = qualify(campaign)?;
    let with_crc = |bits| decoder.groups.iter().filter(move |group| group.crc == bits);
    if effort == Effort::Full {
        let silent: u64 = with_crc(32).map(|group| group.silent).sum();
        add("CRC32: silent errors", 0.0, silent as f64);
        add("CRC32: worst bound for an original", 3.18e-7, worst_bound(with_crc(32)));
        add("CRC16: silent errors (a Poisson count)", 12.0, decoder.crc16.silent as f64);
        add("CRC16: silent errors, against our estimate of them", 12.0, decoder.crc16.expected);
        add("CRC16: worst bound for an original", 8.67e-7, worst_bound(with_crc(16)));
    } else {
        // Each bound is held to the confidence that it has among the paper's eight groups.
        for (group, paper) in decoder.groups.iter().zip([3.18e-7, 8.67e-7]) {
            let ours = group.attempts * upper(group.silent, group.trials, RISK / 8.0);
            let claim = format!("CRC{}: worst bound for an original (ours at 5e-5)", group.crc);
            add(&claim, paper, ours);
        }
    }

    // The paper gives no BER for these, so ours are at its headline one.
    let rows = allocation(&Campaign { bers: vec![3e-5], ..campaign.clone() })?.rows;
    for (row, paper) in rows.iter().zip([4.30e-8, 4.56e-3]) {
        add(&format!("{} at 198 hops: bound (ours at BER 3e-5)", row.allocation), paper, row.u_att);
    }

    if effort == Effort::Full {
        let study = promotion(campaign)?;
        let silent: u64 = study.rows.iter().map(|row| row.group.silent).sum();
        add("Promotion: silent errors", 0.0, silent as f64);
        add("Promotion: worst bound for an original", 4.66e-7, study.u_pkt);
        let psi = |name| {
            let row = study.rows.iter().find(|row| row.promoted == name && row.group.ber == 5e-5);
            row.and_then(|row| row.psi_unloaded).unwrap_or(f64::NAN)
        };
        for (name, paper) in [("e3", 357.3), ("both", 360.6)] {
            let claim =
                format!("Promoting {name}: Psi_del over that of none (ours with no queues)");
            add(&claim, paper / 355.1, psi(name) / psi("none"));
        }
    }
    Ok(claims)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_campaign_gives_every_claim_a_figure_of_its_own() {
        let mut scenario = Scenario::default();
        scenario.assign("packets=5k").unwrap();
        let campaign = Campaign { trials: 4000, ..Campaign::of(scenario) };
        let claims = claims_of(&campaign, Effort::Full).unwrap();
        assert_eq!(claims.len(), 11);
        assert!(claims.iter().all(|claim| claim.ours.is_finite()), "{claims:?}");
        // So few trials cannot bound anything near the paper's figure.
        assert!(claims[1].ours > 1000.0 * claims[1].paper);
        assert!(claims[5].ours < 1e-5 && claims[6].ours > 1e-3);
        let quick = claims_of(&Campaign { bers: vec![5e-5], ..campaign }, Effort::Quick).unwrap();
        assert_eq!(quick[2..], claims[5..7]);
        assert!((quick[0].ours / claims[1].ours - 1.0).abs() < 0.2);
    }
}
