//! The plan file, written and read as a stream. `docs/formats.md` gives its layout.

use super::Plan;
use crate::atomic_file::{AtomicFile, cannot_write, open_input};
use crate::network::geometry::Mesh;
use crate::{Invalid, Packet, Policy, RouterId};
use smallvec::SmallVec;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

/// The version of the plan file that is written.
pub const PLAN_FORMAT: u64 = 1;
const MAGIC: &[u8; 8] = b"SAGEPLAN";

/// What a plan file was made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlanHeader {
    /// The mesh.
    pub mesh: Mesh,
    /// The policy.
    pub policy: Policy,
    /// The originals that it covers, from id 0.
    pub originals: u64,
}

/// Writes a plan file, which appears only once it is finished.
#[derive(Debug)]
pub struct PlanWriter {
    file: AtomicFile,
    mesh: Mesh,
    crc: crc32fast::Hasher,
    pending: Vec<u8>,
}

impl PlanWriter {
    /// Starts the file at `path`.
    pub fn create(path: &Path, header: &PlanHeader) -> Result<Self, Invalid> {
        let (file, mesh) = (AtomicFile::create(path)?, header.mesh);
        let mut writer = Self { file, mesh, crc: Default::default(), pending: MAGIC.to_vec() };
        let policy = header.policy.to_string();
        let (width, height) = (mesh.width().into(), mesh.height().into());
        writer.numbers([PLAN_FORMAT, width, height, header.originals, policy.len() as u64]);
        writer.pending.extend(policy.bytes());
        Ok(writer)
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = u64>) {
        for number in numbers {
            leb128::write::unsigned(&mut self.pending, number).expect("memory takes any write");
        }
    }

    /// Adds the plan of the next original.
    pub fn push(&mut self, packet: &Packet, plan: &Plan) -> Result<(), Invalid> {
        let hops = self.mesh.coord(packet.src).distance(self.mesh.coord(packet.dst));
        let cuts = plan.segments(hops).saturating_sub(1);
        self.numbers([packet.src.0.into(), packet.dst.0.into(), cuts.into()]);
        self.numbers(plan.ends(hops).take(cuts.into()).map(u64::from));
        if self.pending.len() >= 1 << 16 { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Invalid> {
        self.crc.update(&self.pending);
        let written = self.file.write_all(&self.pending);
        self.pending.clear();
        written.map_err(|error| cannot_write(self.file.path(), &error))
    }

    /// Seals the file and gives it its name.
    pub fn finish(mut self) -> Result<(), Invalid> {
        self.flush()?;
        self.pending.extend(self.crc.clone().finalize().to_le_bytes());
        self.flush()?;
        self.file.commit()
    }
}

/// Reads a plan file, one original at a time.
#[derive(Debug)]
pub struct PlanReader {
    path: PathBuf,
    input: BufReader<File>,
    header: PlanHeader,
    next: u64,
}

fn damaged(path: &Path, what: impl std::fmt::Display) -> Invalid {
    Invalid::new(path.display(), format!("{what}; make the plan again with `sage plan`"))
}

fn number(input: &mut impl Read) -> io::Result<u64> {
    leb128::read::unsigned(input).map_err(io::Error::other)
}

/// Whether the last four bytes of `file` are the CRC of the rest.
fn is_sealed(file: File) -> io::Result<bool> {
    let mut body = file.metadata()?.len().saturating_sub(4);
    let (mut input, mut crc, mut block) = (file, crc32fast::Hasher::new(), vec![0; 1 << 16]);
    while body > 0 {
        let block = &mut block[..body.min(1 << 16) as usize];
        input.read_exact(block)?;
        crc.update(block);
        body -= block.len() as u64;
    }
    let mut stored = [0; 4];
    input.read_exact(&mut stored)?;
    Ok(stored == crc.finalize().to_le_bytes())
}

fn read_header(input: &mut impl Read) -> Option<PlanHeader> {
    let mesh = Mesh::new(number(input).ok()?, number(input).ok()?).ok()?;
    let originals = number(input).ok()?;
    let mut policy = vec![0; number(input).ok().filter(|&length| length <= 64)? as usize];
    input.read_exact(&mut policy).ok()?;
    Some(PlanHeader { mesh, policy: String::from_utf8(policy).ok()?.parse().ok()?, originals })
}

impl PlanReader {
    /// Opens the file at `path`, once its checksum has been found right.
    pub fn open(path: &Path) -> Result<Self, Invalid> {
        let open = || {
            open_input(path).map_err(|error| {
                Invalid::new(path.display(), format!("cannot be read ({error}); check the path"))
            })
        };
        let (mut input, mut magic) = (BufReader::new(open()?), [0; 8]);
        if input.read_exact(&mut magic).is_err() || &magic != MAGIC {
            return Err(damaged(path, "this is not a plan file"));
        }
        if let Some(version) = number(&mut input).ok().filter(|&version| version != PLAN_FORMAT) {
            let what = format!("it has format {version}, and this SAGE reads format {PLAN_FORMAT}");
            return Err(damaged(path, what));
        }
        if !is_sealed(open()?).unwrap_or(false) {
            return Err(damaged(path, "the file is cut short or corrupt"));
        }
        let header =
            read_header(&mut input).ok_or_else(|| damaged(path, "its header is corrupt"))?;
        Ok(Self { path: path.to_owned(), input, header, next: 0 })
    }

    /// What the file was made for.
    pub fn header(&self) -> &PlanHeader {
        &self.header
    }

    /// The plan of the next original, which must be `packet`.
    pub fn next_for(&mut self, packet: &Packet) -> Result<Plan, Invalid> {
        let (id, mesh, path) = (self.next, self.header.mesh, &self.path);
        if id >= self.header.originals {
            return Err(damaged(path, format!("it covers only {id} originals")));
        }
        self.next += 1;
        let corrupt = || damaged(path, format!("the plan of original {id} is corrupt"));
        let mut next = || number(&mut self.input).map_err(|_| corrupt());
        let (src, dst) = (next()?, next()?);
        let Packet { src: RouterId(from), dst: RouterId(to), .. } = *packet;
        if (src, dst) != (from.into(), to.into()) {
            let what = format!(
                "it is for other traffic: original {id} goes from {src} to {dst} in the plan, \
                 and from {from} to {to} in this run"
            );
            return Err(damaged(path, what));
        }
        let hops = u64::from(mesh.coord(packet.src).distance(mesh.coord(packet.dst)));
        let (mut cuts, mut last) = (SmallVec::new(), 0);
        for _ in 0..next()? {
            let cut = next()?;
            if cut <= last || cut >= hops {
                return Err(corrupt());
            }
            cuts.push(cut as u16);
            last = cut;
        }
        Ok(Plan::At(cuts))
    }
}
