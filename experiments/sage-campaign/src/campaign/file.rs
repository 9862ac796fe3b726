//! Campaign files.

use super::{Campaign, Setting, seed_range};
use sage_core::Invalid;
use sage_lab::Scenario;
use serde::Deserialize;
use serde::de::IntoDeserializer;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The version of campaign files.
const CAMPAIGN_FORMAT: u64 = 1;

/// One key of a table, in the scenario's spelling, with its value and its line.
type Item<'a> = (String, &'a Spanned<DeValue<'a>>, String);

struct Reader<'a> {
    text: &'a str,
    path: &'a Path,
}

/// JSON has no infinity, and would take it for "unset"; TOML has no other way to make a null.
fn is_finite(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().all(is_finite),
        Value::Object(table) => table.values().all(is_finite),
        other => !other.is_null(),
    }
}

fn json(value: &Spanned<DeValue<'_>>, origin: &str) -> Result<Value, Invalid> {
    let value = Value::deserialize(value.clone().into_deserializer()).ok().filter(is_finite);
    value.ok_or_else(|| Invalid::new(origin, "a number is out of range; use a finite one"))
}

impl<'a> Reader<'a> {
    fn place(&self, offset: usize) -> String {
        let line = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        format!("{}, line {line}", self.path.display())
    }

    /// The keys of `table`, in the order of the file.
    fn items(&self, table: &'a DeTable<'a>, prefix: &str) -> Vec<Item<'a>> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let item = |(key, value): (&Spanned<std::borrow::Cow<'_, str>>, _)| {
            let name = prefix.to_owned() + &Scenario::spelling(key.get_ref());
            (name.clone(), value, format!("{}, {name}", self.place(key.span().start)))
        };
        entries.into_iter().map(item).collect()
    }

    /// The scenario keys in `value`, with those of inner tables as `table.key`.
    fn settings(&self, value: &'a DeValue<'a>, origin: &str) -> Result<Vec<Setting>, Invalid> {
        let DeValue::Table(table) = value else {
            let message = "it must be a table; write [scenario], [grid] or [[case]] above its keys";
            return Err(Invalid::new(origin, message));
        };
        let flatten = |item: Item<'a>| match item.1.get_ref() {
            DeValue::Table(inner) => self.items(inner, &format!("{}.", item.0)),
            _ => vec![item],
        };
        let setting = |(key, value, origin): Item<'a>| match key.as_str() {
            "out" | "threads" | "json" => {
                Err(Invalid::new(origin, "the campaign sets it; use --out or --jobs instead"))
            }
            _ => Ok(Setting { key, value: json(value, &origin)?, origin }),
        };
        self.items(table, "").into_iter().flat_map(flatten).map(setting).collect()
    }
}

/// The choices of one key of `[grid]`.
fn axis(setting: Setting) -> Result<Vec<Vec<Setting>>, Invalid> {
    let Some(values) = setting.value.as_array().filter(|values| !values.is_empty()) else {
        let message = "give a list of one value or more, or move the key to [scenario]";
        return Err(Invalid::new(setting.origin, message));
    };
    let choice = |value: &Value| {
        let (key, origin) = (setting.key.clone(), setting.origin.clone());
        vec![Setting { key, value: value.clone(), origin }]
    };
    Ok(values.iter().map(choice).collect())
}

/// A whole number, with or without quotes, as a scenario takes it.
fn whole(value: &Value) -> Option<u64> {
    value.as_u64().or_else(|| value.as_str()?.trim().parse().ok())
}

fn seeds(value: &Value, origin: &str) -> Result<Vec<u64>, Invalid> {
    if let Some(count) = whole(value) {
        return seed_range(1, count, origin);
    }
    let listed = Vec::<u64>::deserialize(value).ok().filter(|seeds| !seeds.is_empty());
    listed.ok_or_else(|| Invalid::new(origin, "use a count such as 10, or a list such as [3, 7]"))
}

/// Notes that `settings` are made by `part` of the file, and refuses a key that is made twice.
fn claim(
    owners: &mut BTreeMap<String, &'static str>,
    settings: &[Setting],
    part: &'static str,
) -> Result<(), Invalid> {
    for (index, Setting { key, origin, .. }) in settings.iter().enumerate() {
        let other = owners.insert(key.clone(), part).filter(|&other| other != part);
        let twice = settings[..index].iter().any(|earlier| earlier.key == *key);
        if let Some(other) = other.or(twice.then_some(part)) {
            return Err(Invalid::new(origin, format!("{other} sets it too; keep one")));
        }
    }
    Ok(())
}

impl Campaign {
    /// The campaign in the TOML file at `path`.
    pub fn load(path: &Path) -> Result<Self, Invalid> {
        Self::parse(&sage_traffic::read_text(path)?, path)
    }

    /// The campaign in the TOML `text`, as if it had been read from `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self, Invalid> {
        let reader = Reader { text, path };
        let table = DeTable::parse(text).map_err(|error| {
            let remedy = "write `key = value`, with text in quotes and lists in [ ]";
            let message = format!("{}; {remedy}", error.message().trim().replace('\n', ", "));
            Invalid::new(reader.place(error.span().map_or(0, |span| span.start)), message)
        })?;
        let mut campaign = Self {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            baseline: None,
            base: Scenario::default(),
            axes: Vec::new(),
            seeds: Vec::new(),
            overrides: Vec::new(),
            path: path.to_owned(),
        };
        let (mut items, mut owners) = (reader.items(table.get_ref(), ""), BTreeMap::new());
        if items.is_empty() {
            return Err(Invalid::new(path.display(), "it is empty; give it a [grid] of keys"));
        }
        // The version first: in a later format, any other key may be unknown.
        items.sort_by_key(|item| item.0 != "format");
        for (key, value, origin) in items {
            let refuse = |message: &str| Invalid::new(&origin, message);
            let words = || value.get_ref().as_str().ok_or_else(|| refuse("use text in quotes"));
            match key.as_str() {
                "format" if whole(&json(value, &origin)?) == Some(CAMPAIGN_FORMAT) => {}
                "format" => return Err(refuse("this SAGE reads format 1; use a later one")),
                "name" => campaign.name = words()?.to_owned(),
                "baseline" => {
                    let policy = words()?.parse().map_err(|e: Invalid| refuse(e.message()))?;
                    campaign.baseline = Some(policy);
                }
                "seeds" => {
                    let value = json(value, &origin)?;
                    campaign.seeds = seeds(&value, &origin)?;
                    claim(
                        &mut owners,
                        &[Setting { key: "seed".into(), value, origin }],
                        "`seeds`",
                    )?;
                }
                "scenario" => {
                    let settings = reader.settings(value.get_ref(), &origin)?;
                    claim(&mut owners, &settings, "[scenario]")?;
                    for Setting { key, value, origin } in settings {
                        campaign.base.set(&key, value, &origin)?;
                    }
                }
                "grid" => {
                    let settings = reader.settings(value.get_ref(), &origin)?;
                    claim(&mut owners, &settings, "[grid]")?;
                    for setting in settings {
                        if setting.key == "seed" && setting.value.is_array() {
                            campaign.seeds = seeds(&setting.value, &setting.origin)?;
                        } else {
                            campaign.axes.push(axis(setting)?);
                        }
                    }
                }
                "case" => {
                    let tables = value.get_ref().as_array().filter(|tables| !tables.is_empty());
                    let tables = tables.ok_or_else(|| refuse("write [[case]] above each case"))?;
                    let cases = tables.iter().map(|case| reader.settings(case.get_ref(), &origin));
                    let cases = cases.collect::<Result<Vec<_>, _>>()?;
                    cases.iter().try_for_each(|case| claim(&mut owners, case, "[[case]]"))?;
                    campaign.axes.push(cases);
                }
                _ => {
                    return Err(refuse(
                        "unknown key; a campaign has format, name, seeds and baseline, and scenario \
                         keys go under [scenario], [grid] or [[case]]",
                    ));
                }
            }
        }
        Ok(campaign)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str) -> Result<Vec<String>, Invalid> {
        let runs = Campaign::parse(text, "c.toml".as_ref())?.plan()?;
        Ok(runs.into_iter().map(|run| run.name).collect())
    }

    #[test]
    fn messages_name_the_line_and_the_remedy() {
        let huge = format!("seeds = 60000\n[grid]\nber = {:?}", [1e-5, 2e-5]);
        for (text, expected) in [
            ("[grid]\nber = [1e-5]\npolcy = ['sage']", "line 3, polcy: unknown key `polcy`; did"),
            ("[grid.network]\n\nvcs = [2, 'x']", "line 3, network.vcs: "),
            ("[grid]\nber = 1e-5", "line 2, ber: give a list"),
            ("[grid]\nber = []", "line 2, ber: give a list"),
            ("[grid]\nrate = [nan]", "line 2, rate: a number is out of range"),
            ("[scenario]\nber = 0\n[grid]\nber = [0]", "line 4, ber: [scenario] sets it too"),
            ("[grid]\nhot-factor = [1]\nhot_factor = [2]", "line 3, hot_factor: [grid] sets it"),
            ("seeds = 2\n[grid]\nseed = [1]", "line 3, seed: `seeds` sets it too"),
            ("seeds = 0", "line 1, seeds: use from 1"),
            ("[scenario]\nout = 'x'", "line 2, out: the campaign sets it"),
            ("ber = 1e-5", "line 1, ber: unknown key"),
            ("novelty = 1\nformat = 2", "line 2, format: this SAGE reads format 1"),
            ("seeds = 2\n[grid\n", "c.toml, line 2: "),
            ("[case]\nber = 0", "line 1, case: write [[case]]"),
            ("baseline = 'fixed-3'", "no run has the baseline"),
            ("# nothing", "it is empty"),
            (&huge, "over 100000 runs"),
        ] {
            let message = names(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{text}: {message}");
        }
    }

    #[test]
    fn a_run_keeps_its_name_however_the_file_arrives_at_it() {
        let one = names("[scenario]\npolicy = 'SAGE-P'\nseed = 2\npackets = '2k'\nnetwork.vcs = 2");
        let grid = "format = '1'\nseeds = '2'\n[[case]]\npackets = 2000\n[grid]\npolicy = ['sage', 'sage-p']\n\
                    'network.vcs' = [4, 2, 2]";
        let all = names(grid).unwrap();
        assert_eq!((all.len(), &all[7..]), (8, &one.unwrap()[..]));
        assert!(all[..4].iter().all(|name| name.contains("_seed1_")));
    }
}
