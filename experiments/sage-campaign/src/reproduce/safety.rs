//! The paper's safety figures, which come from decoder trials and not from a campaign.

use crate::text::Table;
use sage_qualify::Claim;

/// What `--only` calls them.
pub(super) const NAME: &str = "qualify";

pub(super) fn text(claims: &[Claim], full: bool) -> String {
    let figure = |value: f64| match value.abs() {
        size if size > 0.0 && size < 0.01 => format!("{value:.2e}"),
        _ => format!("{value:.3}"),
    };
    let row = |Claim { claim, ours, paper, .. }: &Claim| {
        vec![claim.clone(), figure(*ours), figure(*paper), figure(ours - paper)]
    };
    let header = ["figure", "ours", "paper", "difference"];
    let table = Table::new(&header, 1, claims.iter().map(row).collect()).text();
    let form = match full {
        true => "The paper's groups and trials.",
        false => "Shortened: the decoder at its highest BER only, and no promotion study.",
    };
    format!("## Decoder qualification ({NAME})\n{form} --seeds and --set do not apply.\n\n{table}")
}
