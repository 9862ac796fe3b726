//! The keys of a TOML file, read one by one so that every message names its key and its line.
//!
//! As in a scenario, letter case does not matter, and a number may be in quotes.

use crate::count::parse_count;
use crate::suggest::{nearest_name, quoted};
use sage_core::Invalid;
use std::collections::HashMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(super) struct Keys<'a> {
    text: &'a str,
    file: &'a str,
    /// By `table.key`.
    values: HashMap<String, Spanned<DeValue<'a>>>,
}

impl<'a> Keys<'a> {
    /// The keys of `text`, each of which must be one of `known`.
    pub(super) fn parse(text: &'a str, file: &'a str, known: &[&str]) -> Result<Self, Invalid> {
        let mut keys = Self { text, file, values: HashMap::new() };
        let table = DeTable::parse(text).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            let line = text.split('\n').nth(keys.line(at) - 1).unwrap_or_default();
            if line.split('#').next().is_some_and(|setting| setting.contains('\u{a0}')) {
                return keys
                    .error(at, "has a no-break space; type a plain one in its place".into());
            }
            let problem = format!(
                "is not TOML ({}); write key = value, with text in straight quotes, numbers bare, \
                 and true or false in lower case",
                error.message().replace('\n', " ")
            );
            keys.error(at, problem)
        })?;
        keys.add(table.into_inner(), "", known)?;
        Ok(keys)
    }

    fn add(&mut self, table: DeTable<'a>, prefix: &str, known: &[&str]) -> Result<(), Invalid> {
        for (name, value) in table {
            let at = name.span().start;
            let key =
                prefix.to_owned() + &name.get_ref().trim().to_lowercase().replace(['-', ' '], "_");
            if !known.contains(&key.as_str()) {
                let DeValue::Table(table) = value.into_inner() else {
                    return Err(self.error(at, unknown(&key, known)));
                };
                self.add(table, &format!("{key}."), known)?;
            } else if self.values.insert(key.clone(), value).is_some() {
                return Err(self.error(at, format!("{key} is set twice; keep one of the two")));
            }
        }
        Ok(())
    }

    /// The value of `key`, if it is set. An error from `read` is the remedy.
    pub(super) fn get<T>(
        &self,
        key: &str,
        read: impl Fn(&DeValue) -> Result<T, String>,
    ) -> Result<Option<T>, Invalid> {
        let Some(value) = self.values.get(key) else { return Ok(None) };
        read(value.get_ref()).map(Some).map_err(|remedy| {
            let written = value.get_ref().as_str().or(self.text.get(value.span()));
            let problem =
                format!("{key} cannot be {}; {remedy}", quoted(written.unwrap_or_default()));
            self.error(value.span().start, problem)
        })
    }

    pub(super) fn needed<T>(
        &self,
        key: &str,
        read: impl Fn(&DeValue) -> Result<T, String>,
    ) -> Result<T, Invalid> {
        let missing = || Invalid::new(self.file, format!("the key {key} is missing; add it"));
        self.get(key, read)?.ok_or_else(missing)
    }

    /// `problem`, placed on the line of the byte `at`.
    fn error(&self, at: usize, problem: String) -> Invalid {
        Invalid::new(format!("{}, line {}", self.file, self.line(at)), problem)
    }

    fn line(&self, at: usize) -> usize {
        self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1
    }
}

fn unknown(key: &str, known: &[&str]) -> String {
    let table = |key: &'_ str| key.rsplit_once('.').map(|(table, _)| table.to_owned());
    let remedy = match nearest_name(key, known.iter().copied()) {
        Some(nearest) => {
            let leaf = nearest.rsplit('.').next().unwrap_or_default();
            match table(nearest) {
                same if same == table(key) => format!("did you mean {leaf}?"),
                Some(table) => format!("did you mean {leaf}, under [{table}]?"),
                None => format!("did you mean {leaf}, above the first table?"),
            }
        }
        None => format!("use one of {}", known.join(", ")),
    };
    format!("the key {} is unknown; {remedy}", quoted(key))
}

/// The digits of a number, in quotes or not.
fn digits(value: &DeValue) -> Option<String> {
    match value {
        DeValue::Integer(n) => Some(i64::from_str_radix(n.as_str(), n.radix()).ok()?.to_string()),
        DeValue::Float(number) => Some(number.as_str().into()),
        _ => Some(value.as_str()?.trim().into()),
    }
}

pub(super) fn whole(value: &DeValue) -> Result<u64, String> {
    let number = digits(value).and_then(|digits| parse_count(&digits).ok());
    number.ok_or_else(|| "use a whole number from 1 up".into())
}

pub(super) fn real(value: &DeValue) -> Result<f64, String> {
    digits(value).and_then(|digits| digits.parse().ok()).ok_or_else(|| "use a number".into())
}

pub(super) fn text(value: &DeValue) -> Result<String, String> {
    value.as_str().map(str::to_owned).ok_or_else(|| "use text in straight quotes".into())
}

pub(super) fn switch(value: &DeValue) -> Result<bool, String> {
    let word = || value.as_str()?.trim().to_lowercase().parse().ok();
    value.as_bool().or_else(word).ok_or_else(|| "use true or false".into())
}

pub(super) fn pair(value: &DeValue) -> Result<[u64; 2], String> {
    let items = value.as_array().into_iter().flatten();
    let numbers: Option<Vec<u64>> = items.map(|item| whole(item.get_ref()).ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| "use [rows, columns]".into())
}
