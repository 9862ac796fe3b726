//! The paper's studies: a campaign of ours, and the table that it is held against.

pub(super) struct Study {
    pub(super) name: &'static str,
    pub(super) campaign: &'static str,
    /// CSV. A column is a key of the campaign or a figure; rows of other campaigns are passed over.
    pub(super) reference: &'static str,
    /// What the short form changes; `None` if no short form would mean anything.
    pub(super) quick: Option<&'static [&'static str]>,
    /// Whether the outcomes are expected to be the paper's, within sampling error.
    pub(super) exact: bool,
    pub(super) note: Option<&'static str>,
}

macro_rules! study {
    ($name:literal, $reference:literal, $quick:expr, $exact:expr, $note:expr) => {
        Study {
            name: $name,
            campaign: include_str!(concat!("../../../../configs/campaigns/", $name, ".toml")),
            reference: include_str!(concat!("../../reference/", $reference, ".csv")),
            quick: $quick,
            exact: $exact,
            note: $note,
        }
    };
}

const WHOLE: Option<&[&str]> = Some(&[]);
const SHORT: Option<&[&str]> = Some(&["packets=2M", "warmup=1M"]);
const OWN_FORMULA: Option<&str> = Some("The latency formula is ours; the paper gives none.");
const OWN_TRACE: Option<&str> = Some("The trace is ours; the paper's is not published.");

pub(super) const STUDIES: [Study; 9] = [
    study!("wrapper", "wrapper", WHOLE, true, OWN_FORMULA),
    study!("wrapper-paired", "wrapper-paired", WHOLE, true, OWN_FORMULA),
    study!("headline", "direct", SHORT, false, None),
    study!("stress-3e-4", "direct", SHORT, false, None),
    study!("stress-1e-3", "direct", SHORT, false, None),
    study!("stress-3e-3", "direct", SHORT, false, None),
    study!("deit-s", "deit", Some(&["packets=2M"]), false, OWN_TRACE),
    study!("deit-s-clean", "deit-clean", None, false, OWN_TRACE),
    study!("deit-s-rates", "deit-rates", None, false, OWN_TRACE),
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Campaign;

    #[test]
    fn the_shipped_campaigns_have_the_papers_runs_and_populations() {
        let (cohort, after_warmup, all) = (250_000, 15_250_000, 17_250_000);
        let papers = [
            (280, cohort),
            (120, cohort),
            (30, after_warmup),
            (10, after_warmup),
            (10, cohort),
            (10, after_warmup),
            (60, all),
            (2, cohort),
            (6, all),
        ];
        for (study, paper) in STUDIES.iter().zip(papers) {
            let runs =
                Campaign::parse(study.campaign, study.name.as_ref()).unwrap().plan().unwrap();
            let window = sage_lab::Setup::new(&runs[0].scenario).unwrap().window;
            assert_eq!((runs.len(), window.end - window.first), paper, "{}", study.name);
        }
    }
}
