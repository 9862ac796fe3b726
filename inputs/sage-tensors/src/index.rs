//! The files that make up a model: those that its index names, or those in its folder.

use crate::shard::{damaged, open_file, unopened};
use sage_core::Invalid;
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// The bytes of an index.
const LARGEST_INDEX: u64 = 64 << 20;
/// Every shard is held open, and a process may usually have 1,024 files.
const MOST_SHARDS: usize = 900;

/// Each file of a model, with the tensors that an index says it has.
pub(crate) type Shards = BTreeMap<PathBuf, Vec<String>>;

/// The files that `path` stands for. One that is neither a folder nor an index stands for itself.
pub(crate) fn shards(path: &Path) -> Result<Shards, Invalid> {
    let shards = match path.is_dir() {
        true => in_folder(path)?,
        false => in_index(path)?.unwrap_or_else(|| [(path.to_owned(), Vec::new())].into()),
    };
    if shards.len() > MOST_SHARDS {
        let problem =
            format!("has {} shards, and the limit is {MOST_SHARDS}; name one", shards.len());
        return Err(Invalid::new(path.display(), problem));
    }
    Ok(shards)
}

fn in_folder(folder: &Path) -> Result<Shards, Invalid> {
    let refuse = |problem: String| Err(Invalid::new(folder.display(), problem));
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|error| unopened(folder, &error))?;
    let mut names: Vec<_> =
        entries.iter().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    // A copy from a Mac has a hidden `._` twin of every file.
    let ending = |end| -> Vec<&String> {
        let shown = names.iter().filter(|name| !name.starts_with('.'));
        shown.filter(|name| name.to_lowercase().ends_with(end)).collect()
    };
    let files = ending(".safetensors");
    match ending(".safetensors.index.json")[..] {
        [] if files.is_empty() => refuse(
            "has no .safetensors file; name a model's folder, or one .safetensors or .npy file"
                .into(),
        ),
        [] => {
            // A few models count their shards from 0, and they differ on the last number.
            let from_one = !files.iter().any(|name| name.contains("-00000-of-"));
            let mut siblings = files.iter().filter(|_| from_one).flat_map(|name| series(name));
            if let Some(lost) = siblings.find(|name| files.binary_search(&name).is_err()) {
                return refuse(format!("lacks the shard {lost:?}; download it"));
            }
            Ok(files.iter().map(|name| (folder.join(name), Vec::new())).collect())
        }
        [index] => {
            let path = folder.join(index);
            let shards = in_index(&path)?.ok_or_else(|| damaged(&path, "it is not JSON"))?;
            for name in files.iter().filter(|name| !shards.contains_key(&folder.join(name))) {
                log::warn!("{}: {name:?} is not in {index:?}, so it is not read", folder.display());
            }
            Ok(shards)
        }
        [first, second, ..] => {
            refuse(format!("has the indexes {first:?} and {second:?}; name the one to read"))
        }
    }
}

/// The names of all the shards in the series of one such as `model-00002-of-00003.safetensors`.
fn series(name: &str) -> Vec<String> {
    let all = || {
        let (before, after) = name.rsplit_once("-of-")?;
        let (stem, number) = before.rsplit_once('-')?;
        let count: usize = after.split('.').next()?.parse().ok()?;
        let (last, width) = (count.min(MOST_SHARDS), number.len());
        number.parse::<usize>().ok()?;
        Some((1..=last).map(|nth| format!("{stem}-{nth:0width$}-of-{after}")).collect())
    };
    all().unwrap_or_default()
}

/// The shards in the `weight_map` of the JSON file at `path`; `None` if it is not JSON.
fn in_index(path: &Path) -> Result<Option<Shards>, Invalid> {
    let refuse = |problem: String| Invalid::new(path.display(), problem);
    let (file, mut bytes) = (open_file(path)?, Vec::new());
    (&file).take(64).read_to_end(&mut bytes).map_err(|error| damaged(path, error))?;
    let mark = if bytes.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 };
    // The length that starts a safetensors file may look like a brace, but has zero bytes in it.
    if !bytes[mark..].trim_ascii_start().starts_with(b"{") || bytes.contains(&0) {
        return Ok(None);
    }
    file.take(LARGEST_INDEX).read_to_end(&mut bytes).map_err(|error| damaged(path, error))?;
    if bytes.len() as u64 > LARGEST_INDEX {
        let limit = LARGEST_INDEX >> 20;
        return Err(refuse(format!("is over the limit of {limit} MiB for an index; name a shard")));
    }
    let index: Value = serde_json::from_slice(&bytes[mark..]).map_err(|e| damaged(path, e))?;
    let map = index["weight_map"].as_object().ok_or_else(|| {
        refuse("is JSON with no weight_map; name the model's folder, or its model.safetensors.index.json".into())
    })?;
    let (folder, mut shards) = (path.parent().unwrap_or(Path::new("")), Shards::new());
    let inside = |name: &&Path| {
        name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
    };
    for (tensor, file) in map {
        let name = file.as_str().map(Path::new).filter(inside).ok_or_else(|| {
            refuse(format!("puts {tensor:?} in {file}; name a file in the index's own folder"))
        })?;
        shards.entry(folder.join(name)).or_default().push(tensor.clone());
    }
    match shards.keys().find(|shard| !shard.exists()) {
        Some(lost) => {
            Err(refuse(format!("names the shard {lost:?}, which is missing; download it")))
        }
        None => Ok(Some(shards)),
    }
}
