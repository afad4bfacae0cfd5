//! Giving a new file the owner and the permissions of the one that it replaces, and never more access.

use std::fs::File;
use std::io;

#[cfg(unix)]
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    const SET_USER: u32 = 0o4000;
    const SET_GROUP: u32 = 0o2000;

    // Only a privileged user can give a file away, but any member of a group can give it that group.
    let facts = old.metadata()?;
    let keeps_group = fchown(new, None, Some(facts.gid())).is_ok();
    let mut mode = facts.mode() & 0o7777;
    let has_list = copy_access_list(old, new, keeps_group)?;
    if !keeps_group {
        // People move between the group and the others, so each gets only what both had. A list
        // may have denied anyone.
        let both = if has_list { 0 } else { mode & (mode >> 3) & 0o7 };
        mode = (mode & !(SET_GROUP | 0o77)) | (both << 3) | both;
    }
    if fchown(new, Some(facts.uid()), None).is_err() {
        mode &= !SET_USER;
    }
    new.set_permissions(PermissionsExt::from_mode(mode))
}

#[cfg(not(unix))]
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}

/// Replaces the list that `new` may have got from its folder with that of `old`, if `is_wanted`, or
/// with none. Returns whether `old` has one. Its mode then shows the list's mask as the group's rights.
#[cfg(target_os = "linux")]
fn copy_access_list(old: &File, new: &File, is_wanted: bool) -> io::Result<bool> {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;
    const NAME: &str = "system.posix_acl_access";
    const LONGEST_ATTRIBUTE: usize = 64 << 10;

    let mut list = vec![0; LONGEST_ATTRIBUTE];
    let len = match fgetxattr(old, NAME, &mut list[..]) {
        Err(Errno::NODATA | Errno::NOTSUP) => None,
        len => Some(len?),
    };
    match len.filter(|_| is_wanted) {
        Some(len) => fsetxattr(new, NAME, &list[..len], XattrFlags::empty())?,
        None => match fremovexattr(new, NAME) {
            Err(Errno::NODATA | Errno::NOTSUP) => {}
            removed => removed?,
        },
    }
    Ok(len.is_some())
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_access_list(_: &File, _: &File, _: bool) -> io::Result<bool> {
    Ok(false)
}
