//! The files in `files/` were saved by NumPy, `ml_dtypes` and Python's `safetensors`. Each 2x3x4
//! array holds (i - 5) / 4 at its i-th place in row-major order.

use safetensors::tensor::{SafeTensors, TensorView};
use sage_core::Invalid;
use sage_tensors::{Bf16Writer, CHUNK, Dtype, Tensor, TensorFile};
use std::path::{Path, PathBuf};

fn saved(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

fn floats(file: &TensorFile, tensor: &Tensor) -> Result<Vec<f32>, Invalid> {
    let mut all = Vec::new();
    file.read_f32(tensor, |chunk| {
        all.extend(chunk);
        Ok(())
    })?;
    Ok(all)
}

fn open_bytes(bytes: &[u8]) -> Result<TensorFile, Invalid> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    TensorFile::open(file.path())
}

#[test]
fn every_layout_gives_the_same_values() {
    let expected: Vec<f32> = (0..24).map(|i| (i as f32 - 5.0) / 4.0).collect();
    let names = ["bf16", "f16", "f32", "f64", "big-endian", "fortran", "version-2"];
    let mut seen = Vec::new();
    for name in
        names.map(|name| format!("{name}.npy")).into_iter().chain(["all.safetensors".into()])
    {
        let file = TensorFile::open(&saved(&name)).unwrap();
        for tensor in file.tensors() {
            assert_eq!(tensor.shape, [2, 3, 4], "{name}");
            assert_eq!(floats(&file, tensor).unwrap(), expected, "{name}");
            seen.push(tensor.dtype);
        }
    }
    use Dtype::*;
    assert_eq!(seen, [BF16, F16, F32, F64, F32, F32, F32, BF16, F16, F32, F64]);
}

#[test]
fn other_tensors_are_skipped_and_named() {
    let file = TensorFile::open(&saved("all.safetensors")).unwrap();
    let skipped: Vec<_> = file.skipped().iter().map(|s| (&*s.name, &*s.dtype)).collect();
    assert_eq!((skipped, file.metadata("format")), (vec![("steps", "I64")], Some("np")));
    let error = TensorFile::open(&saved("integers.npy")).unwrap_err();
    assert!(error.message().contains("\"integers\" is <i4"), "{error}");
}

#[test]
fn a_copy_is_rounded_to_nearest_even_and_read_by_the_library() {
    // Each value lies just below, on or just above the middle of two BF16 values.
    let tails = [0x7fff, 0x8000, 0x8001];
    let bits: Vec<u32> = (0..0x7f7f).flat_map(|top| tails.map(|tail| top << 16 | tail)).collect();
    assert!(bits.len() > CHUNK);
    let bytes: Vec<u8> = bits.iter().flat_map(|bits| bits.to_le_bytes()).collect();
    let view = |shape, bytes| TensorView::new(safetensors::Dtype::F32, shape, bytes).unwrap();
    let views = [("w\"", view(vec![0x7f7f, 3], &bytes)), ("empty", view(vec![0], &[]))];
    let file = open_bytes(&safetensors::serialize(views, None).unwrap()).unwrap();

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("copy.safetensors");
    assert!(Bf16Writer::create(&path, file.tensors(), None).unwrap().commit().is_err());
    assert!(!path.exists());
    let mut copy = Bf16Writer::create(&path, file.tensors(), Some(("key", "value"))).unwrap();
    for tensor in file.tensors() {
        file.read_bf16(tensor, |chunk| copy.write(chunk)).unwrap();
    }
    copy.commit().unwrap();

    let written = std::fs::read(&path).unwrap();
    let tensor = SafeTensors::deserialize(&written).unwrap().tensor("w\"").unwrap();
    let rounded = (0..0x7f7f_u16).flat_map(|top| [top, top + top % 2, top + 1]);
    assert_eq!(tensor.shape(), [0x7f7f, 3]);
    assert!(tensor.data().iter().copied().eq(rounded.flat_map(u16::to_le_bytes)));
    assert_eq!(TensorFile::open(&path).unwrap().metadata("key"), Some("value"));
}

#[test]
fn a_damaged_file_is_refused_or_read_but_never_panics() {
    for name in ["all.safetensors", "fortran.npy", "version-2.npy"] {
        let clean = std::fs::read(saved(name)).unwrap();
        for place in 0..clean.len() {
            assert!(open_bytes(&clean[..place]).is_err(), "{name} cut at {place}");
            for byte in [0, b'0', b'9', b'(', 0xff] {
                let mut bytes = clean.clone();
                bytes[place] = byte;
                let Ok(file) = open_bytes(&bytes) else { continue };
                for tensor in file.tensors() {
                    assert_eq!(floats(&file, tensor).unwrap().len() as u64, tensor.values());
                }
            }
        }
    }
}

#[test]
fn a_wrong_file_is_told_what_it_is() {
    let npy = |shape: &str| {
        let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': {shape}}}\n");
        [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes()].concat()
    };
    for (bytes, words) in [
        (&b"version https://git-lfs.github.com/spec/v1"[..], "git lfs pull"),
        (b"PK\x03\x04 and so on", "save it as safetensors"),
        (b"\xff\xff\xff\xff\xff\xff\xff\xff{}", "the limit is"),
        (b"", "neither"),
        (&npy("(4294967296, 4294967296)"), "too large"),
        (&npy(&"(".repeat(500)), "not a plain array"),
        (&npy("(1000,)"), "its header says"),
    ] {
        let error = open_bytes(bytes).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn an_old_or_unusual_array_is_not_called_damaged() {
    let file = TensorFile::open(&saved("python2-header.npy")).unwrap();
    let bytes = std::fs::read(saved("python2-header.npy")).unwrap();
    let data = bytes[bytes.len() - 4 * 300..].as_chunks().0.iter().map(|&b| f32::from_le_bytes(b));
    assert_eq!(file.tensors()[0].shape, [6, 50]);
    assert_eq!(floats(&file, &file.tensors()[0]).unwrap(), data.collect::<Vec<_>>());
    let error = TensorFile::open(&saved("float8.npy")).unwrap_err();
    assert!(error.message().contains("<f1, an 8-bit float); save the values as"), "{error}");
}

/// Saves F32 tensors of one value each.
fn shard(path: &Path, tensors: &[(&str, f32)]) {
    let bytes: Vec<_> = tensors.iter().map(|(name, value)| (*name, value.to_le_bytes())).collect();
    let view = |bytes| TensorView::new(safetensors::Dtype::F32, vec![1], bytes).unwrap();
    let views = bytes.iter().map(|(name, bytes)| (*name, view(bytes)));
    std::fs::write(path, safetensors::serialize(views, None).unwrap()).unwrap();
}

#[test]
fn an_index_or_a_folder_stands_for_all_its_shards() {
    let folder = tempfile::tempdir().unwrap();
    let [one, two, index] = [
        "m-00001-of-00002.safetensors",
        "m-00002-of-00002.safetensors",
        "m.safetensors.index.json",
    ];
    let path = |name| folder.path().join(name);
    let values = |name| {
        let file = TensorFile::open(&path(name)).unwrap();
        file.tensors().iter().flat_map(|t| floats(&file, t).unwrap()).collect::<Vec<_>>()
    };
    let refused = |name, words| {
        let error = TensorFile::open(&path(name)).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    };
    let write_index = |home: &str| {
        let map = serde_json::json!({"weight_map": {"a": one, "b": home, "c": one}});
        std::fs::write(path(index), map.to_string()).unwrap();
    };
    refused("", "has no .safetensors file");
    shard(&path(one), &[("a", 1.0), ("c", 3.0)]);
    refused("", two);
    shard(&path(two), &[("b", 2.0)]);
    assert_eq!(values(""), [1.0, 2.0, 3.0]);

    // Some models ship a second copy in one file, which only the index tells from a shard.
    shard(&path("consolidated.safetensors"), &[("a", 9.0)]);
    refused("", "\"a\" in both");
    write_index(two);
    assert_eq!([values(""), values(index)], [[1.0, 2.0, 3.0]; 2]);
    assert_eq!(values(two), [2.0]);
    assert!(TensorFile::open(&path(index)).unwrap().files().eq([path(one), path(two)]));
    for (home, words) in [(one, "lacks it"), ("lost", "missing"), ("../m", "own folder")] {
        write_index(home);
        refused(index, words);
    }
    std::fs::write(path("config.json"), "{\"model_type\": \"gpt2\"}").unwrap();
    refused("config.json", "name the model's folder");
}
