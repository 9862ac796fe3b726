use crate::support::campaign_desk;
use serde_json::{Value, json};

const MESH: &str = "--mesh 8x8 --threads 1";
const SHORT: &str = "--mesh 8x8 --threads 1 --packets 20k";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn probes(limit: &Value) -> impl Iterator<Item = &Value> {
    limit["probes"].as_array().unwrap().iter()
}

fn notes(limit: &Value) -> String {
    limit["notes"].to_string()
}

#[test]
fn runs_of_our_own_agree_with_each_end_of_the_bracket() {
    // With no replays, a short run has drops to compare.
    let scenario = "--policy fixed-4 --ber 1e-3 --hot none --set recovery.max_replays=0";
    let desk = campaign_desk();
    let found = desk.json(&format!("saturate {SHORT} {scenario} --seeds 2 --seed 7"));
    let (limit, mut drops) = (&found["limits"][0], 0.0);
    let (stable, saturated) = (number(&found["rate"]), number(&limit["saturated"]));
    // Half of the uniform traffic crosses the middle, which has eight links each way.
    assert!(stable < saturated && saturated < 1.2 * stable && saturated < 4.0 / 8.0);
    let run = |flags: String| desk.json(&format!("run {SHORT} {scenario} --warmup 10k {flags}"));
    let verdict = |flags| run(flags)["stationarity"]["verdict"].clone();
    for seed in [7, 8] {
        let below = run(format!("--seed {seed} --rate {stable}"));
        assert_eq!(below["stationarity"]["verdict"], "stable");
        assert_eq!(verdict(format!("--seed {seed} --rate {saturated}")), "saturated");
        drops += number(&below["drop_rate"]) / 2.0;
    }
    assert!(drops > 0.0 && drops == number(&limit["drop_rate"]));
    // Another seed and ten times the length, a step outside.
    assert_eq!(verdict(format!("--packets 200k --rate {}", stable / 1.05)), "stable");
    assert_eq!(verdict(format!("--packets 200k --rate {}", saturated * 1.05)), "saturated");
}

#[test]
fn the_highest_ber_at_a_rate_lies_on_the_curve_of_highest_rates() {
    let (desk, search) =
        (campaign_desk(), format!("saturate {SHORT} --policy fixed-4 --hot none --seeds 1"));
    let found = desk.json(&format!("{search} --find ber --rate 0.15 --ber 1e-4"));
    let ber = number(&found["ber"]);
    assert_eq!(found["rate"], 0.15);
    let curve = desk.json(&format!("{search} --bers {},{}", 1.5 * ber, ber / 1.5));
    let [calm, noisy] = [0, 1].map(|point| &curve["limits"][point]);
    assert!(number(&calm["saturated"]) > 0.15 && number(&noisy["stable"]) < 0.15, "{ber}");
}

#[test]
fn a_plan_is_learned_before_it_is_judged() {
    let (desk, search) =
        (campaign_desk(), format!("saturate {MESH} --packets 4k --seeds 1 --step 50"));
    let found = desk.json(&format!("{search} --policies sage,fixed-4"));
    let [sage, fixed] = [0, 1].map(|policy| &found["limits"][policy]);
    // Twenty-five windows, of four originals for each router.
    assert!(probes(sage).all(|probe| probe["warmup"] == 6400 && probe["packets"] == 12_800));
    assert!(notes(sage).contains("lengthened") && !notes(fixed).contains("lengthened"));
    assert_eq!(fixed["probes"][0]["packets"], 4000);
}

#[test]
fn a_run_that_is_too_short_is_lengthened_and_never_counted() {
    let (desk, search) = (campaign_desk(), format!("saturate {MESH} --policy fixed-4 --seeds 1"));
    let found = desk.json(&format!("{search} --packets 10"));
    let lengths: Value =
        probes(&found["limits"][0]).map(|probe| probe["packets"].clone()).collect();
    assert_eq!((&found["rate"], lengths), (&Value::Null, json!([10, 20, 40, 80, 160])));
    assert!(notes(&found["limits"][0]).contains("too short to tell"));
    assert!(desk.json(&format!("{search} --packets 300"))["rate"].is_f64());
    desk.write("few.csv", "cycle,src,dst\n0,0,9\n5,1,8\n");
    let found = desk.json(&format!("saturate {MESH} --find ber --trace few.csv"));
    assert!(found["ber"].is_null() && notes(&found["limits"][0]).contains("still changing"));
}

#[test]
fn a_search_that_meets_no_edge_says_so_on_any_engine() {
    for engine in ["mesh", "wrapper"] {
        let light = "--find ber --rate 0.01 --ber 0.1 --hot none --packets 2k --policy fixed-4";
        let found = campaign_desk().json(&format!("saturate {MESH} {light} --engine {engine}"));
        let limit = &found["limits"][0];
        assert_eq!((&found["ber"], &limit["saturated"]), (&json!(0.5), &Value::Null));
        assert!(notes(limit).contains("No BER saturated") && notes(limit).contains("are dropped"));
        assert_eq!(notes(limit).contains("wrapper"), engine == "wrapper");
    }
}

#[test]
fn curves_are_drawn_and_resumed_and_keep_their_format() {
    let desk = campaign_desk();
    let search = "saturate --mesh 6x6 --packets 8k --policies fixed-3,sage --bers 1e-4,1e-3 \
                  --seeds 1 --step 50 --out s";
    desk.sage(&format!("{search} --threads 2"), 0);
    let stored = include_str!("saturation-1.json");
    assert_eq!(desk.text("s/saturation.json"), stored);
    for plot in ["s/saturation.svg", "s/drops.svg"].map(|name| desk.text(name)) {
        assert!(plot.contains("fixed-3") && plot.contains("base BER, log scale"));
        assert_eq!(plot.matches("<circle").count(), 2 * 4);
    }
    let run = desk.path("s/runs").read_dir().unwrap().next().unwrap().unwrap().path();
    desk.write(run.join("summary.json"), "{}");
    let again = desk.sage(&format!("{search} --threads 1 --json"), 0);
    assert_eq!(again.err.lines().filter(|line| !line.ends_with("(kept)")).count(), 1);
    assert_eq!(again.out, stored);
}

#[test]
fn bad_input_is_refused_by_name_before_any_run() {
    let desk = campaign_desk();
    for (args, named) in [
        ("--bers 1e-5,0.7", "--bers"),
        ("--bers nan", "--bers"),
        ("--rates 0.1", "--rates"),
        ("--find ber --bers 1e-5", "--bers"),
        ("--find ber --rates 0.1,2", "--rates"),
        ("--trace small.toml", "--trace"),
        ("--plan small.toml", "--plan"),
        ("--seeds 0", "--seeds"),
        ("--step 0", "--step"),
        ("--seed 18446744073709551615", "--seed"),
        ("--out small.toml", "cannot be written"),
    ] {
        let said = desk.sage(&format!("saturate {MESH} {args}"), 2).err;
        assert!(said.contains(named) && !said.contains("originals:"), "{args}: {said}");
    }
}

#[test]
fn a_length_in_cycles_holds_at_every_rate() {
    let search = format!("saturate {MESH} --cycles 3000 --policy fixed-4 --seeds 1 --step 100");
    let found = campaign_desk().json(&search);
    let first_tries = probes(&found["limits"][0]).filter(|probe| {
        number(&probe["packets"]) == (number(&probe["value"]) * 64.0 * 3000.0).round()
    });
    assert!(first_tries.count() >= 2, "{found}");
}
