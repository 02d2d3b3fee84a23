//! Compressing a file whose name asks for it. The bytes depend on its contents alone: neither on the
//! number of threads, nor on the portions in which the contents come.

use std::fs::File;
use std::io::{self, Write};

#[cfg(feature = "compression")]
use super::gzip::Gzip;

/// A file of fewer bytes is compressed in one go, on one thread.
#[cfg(feature = "compression")]
const SMALL_BYTES: usize = 1 << 20;
/// How much text zstd gives to a thread at a time.
#[cfg(feature = "compression")]
const ZSTD_JOB_BYTES: u32 = 4 << 20;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub fn of_name(name: &[u8]) -> Option<Self> {
        let extension = &name[memchr::memrchr(b'.', name)?..];
        let known = [(".gz", Self::Gzip), (".zst", Self::Zstd)];
        known
            .into_iter()
            .find(|(it, _)| extension.eq_ignore_ascii_case(it.as_bytes()))
            .map(|it| it.1)
    }

    /// What a [`Packer`] would write for a small file. If this fails, the packer will say why.
    #[cfg(feature = "compression")]
    pub fn pack_if_small(self, contents: &[u8]) -> Option<Vec<u8>> {
        (contents.len() < SMALL_BYTES).then(|| self.pack(contents).ok()).flatten()
    }

    #[cfg(not(feature = "compression"))]
    pub fn pack_if_small(self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    #[cfg(feature = "compression")]
    fn pack(self, contents: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Self::Gzip => {
                let mut gzip = Gzip::new(Vec::new(), 1)?;
                gzip.write_all(contents).and_then(|()| gzip.finish())
            }
            Self::Zstd => {
                let mut zstd = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
                zstd.include_checksum(true).and_then(|()| zstd.compress(contents))
            }
        }
    }
}

/// Writes a file, compressed or not.
pub enum Packer {
    Plain(File),
    #[cfg(feature = "compression")]
    Gzip(Gzip<File>),
    /// zstd, while the file may yet turn out to be small.
    #[cfg(feature = "compression")]
    ZstdStart {
        file: File,
        text: Vec<u8>,
        threads: usize,
    },
    #[cfg(feature = "compression")]
    Zstd(zstd::Encoder<'static, File>),
}

impl Packer {
    #[cfg_attr(not(feature = "compression"), expect(unused_variables))]
    pub fn new(file: File, compression: Option<Compression>, threads: usize) -> io::Result<Self> {
        match compression {
            None => Ok(Self::Plain(file)),
            #[cfg(feature = "compression")]
            Some(Compression::Gzip) => Gzip::new(file, threads).map(Self::Gzip),
            #[cfg(feature = "compression")]
            Some(Compression::Zstd) => Ok(Self::ZstdStart { file, text: Vec::new(), threads }),
            #[cfg(not(feature = "compression"))]
            Some(_) => Err(io::Error::other("quintet was built without the feature `compression`")),
        }
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.write_all(bytes),
            #[cfg(feature = "compression")]
            Self::Gzip(gzip) => gzip.write_all(bytes),
            #[cfg(feature = "compression")]
            Self::ZstdStart { text, .. } if text.len() + bytes.len() < SMALL_BYTES => {
                text.write_all(bytes)
            }
            #[cfg(feature = "compression")]
            Self::ZstdStart { file, text, threads } => {
                let mut zstd =
                    zstd::Encoder::new(file.try_clone()?, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                zstd.include_checksum(true)?;
                // With one worker or many, zstd makes the same frame.
                zstd.multithread(*threads as u32)?;
                zstd.set_parameter(zstd::stream::raw::CParameter::JobSize(ZSTD_JOB_BYTES))?;
                zstd.write_all(text)?;
                *self = Self::Zstd(zstd);
                self.write_all(bytes)
            }
            #[cfg(feature = "compression")]
            Self::Zstd(zstd) => zstd.write_all(bytes),
        }
    }

    pub fn finish(self) -> io::Result<File> {
        match self {
            Self::Plain(file) => Ok(file),
            #[cfg(feature = "compression")]
            Self::Gzip(gzip) => gzip.finish(),
            #[cfg(feature = "compression")]
            Self::ZstdStart { mut file, text, .. } => {
                file.write_all(&Compression::Zstd.pack(&text)?).map(|()| file)
            }
            #[cfg(feature = "compression")]
            Self::Zstd(zstd) => zstd.finish(),
        }
    }
}
