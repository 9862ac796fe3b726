//! Output files that appear whole or not at all.

use crate::Invalid;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A file that takes its name only on [`commit`](Self::commit). Until then it is a hidden
/// `.partial` file beside its place, which is removed when this is dropped.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<NamedTempFile>,
}

impl AtomicFile {
    /// Starts the file at `path`, making its folder if need be.
    pub fn create(path: &Path) -> Result<Self, Invalid> {
        let open = || {
            if path.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            let folder = path.parent().filter(|p| !p.as_os_str().is_empty());
            let folder = folder.unwrap_or(Path::new("."));
            std::fs::create_dir_all(folder)?;
            // Opened as any other file, so that the user's umask decides who may read it.
            let mut builder = tempfile::Builder::new();
            builder.prefix(".sage-").suffix(".partial");
            builder.make_in(folder, |name| std::fs::File::create_new(name))
        };
        let file = open().map_err(|error| cannot_write(path, &error))?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file) })
    }

    /// The name that the file will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Flushes the file to the disk and gives it its name.
    pub fn commit(self) -> Result<(), Invalid> {
        let Self { path, writer } = self;
        let finish = || {
            let file = writer.into_inner()?;
            file.as_file().sync_all()?;
            file.persist(&path)?;
            Ok(())
        };
        finish().map_err(|error| cannot_write(&path, &error))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Opens a file that the user has given as an input. Every reader opens its files here.
#[doc(hidden)]
pub fn open_input(path: &Path) -> io::Result<std::fs::File> {
    std::fs::File::open(path)
}

/// Writes `bytes` to `path` atomically.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Invalid> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| cannot_write(path, &error))?;
    file.commit()
}

/// The message for a failed write.
pub fn cannot_write(path: &Path, error: &io::Error) -> Invalid {
    Invalid::new(
        path.display(),
        format!("cannot be written ({error}); choose a writable place with free space"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_file_leaves_the_old_one_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write(&path, b"old").unwrap();
        let mut file = AtomicFile::create(&path).unwrap();
        file.write_all(b"new").unwrap();
        drop(file);
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
