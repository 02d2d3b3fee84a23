//! A site's logs. Each entry opens its file anew, so rotating them needs no signal.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;

use quintet_vm::dialects::omega::files::Logs;
use rustix::fs::OFlags;

use crate::host::Directory;

pub struct SiteLogs(pub Directory);

impl Logs for SiteLogs {
    /// A log may be a link to a device or a pipe, such as `/dev/stderr`, but is never waited for.
    fn append(&self, name: &[u8], bytes: &[u8]) -> io::Result<()> {
        let mut options = File::options();
        options.append(true).create(true).custom_flags(OFlags::NONBLOCK.bits() as i32);
        options.open(self.0.path_of(name)?)?.write_all(bytes)
    }
}
