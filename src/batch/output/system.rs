//! What writing files needs of the system, beyond the standard library.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;

use cap_std::fs::{Dir, Metadata};

/// A standard stream as a file. That goes round its line buffer, which would search every write.
#[cfg(unix)]
pub fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Waits until the file is on its disk, if its file system can tell.
pub fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    file.sync_all().or_else(|error| match error.kind() {
        InvalidInput | Unsupported => Ok(()),
        _ => Err(error),
    })
}

/// Whether [`sync_file_system`] does anything here.
pub const CAN_SYNC_FILE_SYSTEM: bool = cfg!(target_os = "linux");

/// Waits until all that was written to the folder's file system is on its disk.
#[cfg(target_os = "linux")]
pub fn sync_file_system(folder: &Dir) -> io::Result<()> {
    Ok(rustix::fs::syncfs(folder.open(".")?)?)
}

#[cfg(not(target_os = "linux"))]
pub fn sync_file_system(_: &Dir) -> io::Result<()> {
    Ok(())
}

/// Dropping a file hides the errors that a network file system keeps until it is closed.
#[cfg(unix)]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and nothing else has it.
    match unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(unix))]
pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

/// Gives a file the permissions of `old`, and its owner and group as far as this user may.
pub fn inherit(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::fchown;

        use cap_std::fs::MetadataExt;
        let group = Some(old.gid());
        fchown(file, Some(old.uid()), group).or_else(|_| fchown(file, None, group)).ok();
    }
    file.set_permissions(old.permissions().into_std(file)?)
}

/// Whether the process was started with this signal ignored, as `nohup` does for SIGHUP.
#[cfg(all(unix, feature = "cli"))]
pub fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
