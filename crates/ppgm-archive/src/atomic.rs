//! Replacing a file so that a kill, a full disk or a power cut leaves one version or the other whole.

use std::fs::{DirEntry, File, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use ppgm_core::{Error, Result};
use tempfile::NamedTempFile;

const PARTIAL_PREFIX: &str = ".ppgm-";
const PARTIAL_SUFFIX: &str = ".partial";
/// No save leaves its file untouched for this long.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);
/// Linux follows no longer chain.
const MOST_LINKS: usize = 40;

/// Writes beside `path` and renames. A symbolic link is followed, and a file that is replaced keeps its permissions.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let outcome = match std::fs::metadata(path) {
        // A rename would put a file in the place of a pipe or a device.
        Ok(old) if !old.is_file() => std::fs::write(path, bytes),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        old => replace(&behind_links(path), old.ok(), bytes),
    };
    outcome.map_err(|error| Error::file(path, format!("cannot write it: {error}")))
}

/// Unlike `canonicalize`, this also finds the target of a link if it does not exist yet.
fn behind_links(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 1).last().unwrap_or_default()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(path: &Path, old: Option<Metadata>, bytes: &[u8]) -> io::Result<()> {
    let (folder, prefix) = (folder_of(path), partial_prefix(path));
    for entry in folder.read_dir().into_iter().flatten().flatten().filter(|entry| is_abandoned(entry, &prefix)) {
        // It may be another user's, and is in nobody's way.
        let _ = std::fs::remove_file(entry.path());
    }
    let mut file = create_partial(folder, &prefix, old)?;
    // Without locks in the file system, the file's age has to tell that it is in use.
    let _ = file.as_file().try_lock();
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    // The rename lasts through a power cut once the folder is synced, which not every system allows.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// How the partial files of one target begin. The name is hashed, since it may be as long as a name can be.
fn partial_prefix(path: &Path) -> String {
    let mut hasher = DefaultHasher::new();
    path.file_name().hash(&mut hasher);
    format!("{PARTIAL_PREFIX}{:016x}-", hasher.finish())
}

/// Whether a killed save left this file. A live one locks it before the first byte. That is trusted only for the same
/// target, since the nodes of a cluster may save side by side without seeing each other's locks.
fn is_abandoned(entry: &DirEntry, own_prefix: &str) -> bool {
    let name = entry.file_name();
    let name = name.to_string_lossy();
    if !name.starts_with(PARTIAL_PREFIX) || !name.ends_with(PARTIAL_SUFFIX) {
        return false;
    }
    let Some(metadata) = entry.metadata().ok().filter(Metadata::is_file) else { return false };
    let age = metadata.modified().ok().and_then(|time| time.elapsed().ok());
    let is_unlocked = || File::open(entry.path()).is_ok_and(|file| file.try_lock_shared().is_ok());
    age > Some(ABANDONED_AFTER) || name.starts_with(own_prefix) && metadata.len() > 0 && is_unlocked()
}

fn create_partial(folder: &Path, prefix: &str, old: Option<Metadata>) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(prefix).suffix(PARTIAL_SUFFIX);
    let Some(old) = old else {
        // The default would make the file private to its owner, whatever the umask.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        return builder.tempfile_in(folder);
    };
    let file = builder.tempfile_in(folder)?;
    // Only root may give a file away, and some file systems have no permissions. The file then stays private.
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
    }
    let _ = copy_permissions(&old, file.as_file());
    Ok(file)
}

/// What the old file allowed its group must not pass to another group.
fn copy_permissions(old: &Metadata, file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt};
        const GROUP_BITS: u32 = 0o2070;
        if file.metadata()?.gid() != old.gid() {
            return file.set_permissions(PermissionsExt::from_mode(old.mode() & !GROUP_BITS));
        }
    }
    file.set_permissions(old.permissions())
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown, symlink};
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn links_are_followed_and_permissions_kept() {
        let folder = tempfile::tempdir().unwrap();
        let [link, inner, target, circle] =
            ["link", "in/link", "in/target", "circle"].map(|end| folder.path().join(end));
        fs::create_dir(folder.path().join("in")).unwrap();
        symlink("in/link", &link).unwrap();
        symlink("target", &inner).unwrap();
        write_atomically(&link, b"first").unwrap();
        for mode in [0o600, 0o666, 0o440] {
            fs::set_permissions(&target, Permissions::from_mode(mode)).unwrap();
            write_atomically(&link, mode.to_string().as_bytes()).unwrap();
            assert_eq!(fs::read_to_string(&target).unwrap(), mode.to_string());
            assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, mode);
        }
        symlink("circle", &circle).unwrap();
        assert!(write_atomically(&circle, b"").is_err());
        assert!(link.is_symlink() && inner.is_symlink() && circle.is_symlink());
    }

    #[test]
    fn a_groups_permissions_do_not_pass_to_another_group() {
        let [old, new] = [(); 2].map(|()| tempfile::tempfile().unwrap());
        // This takes root, or membership of that group.
        let has_other_group = fchown(&old, None, Some(new.metadata().unwrap().gid() + 1)).is_ok();
        old.set_permissions(Permissions::from_mode(0o664)).unwrap();
        copy_permissions(&old.metadata().unwrap(), &new).unwrap();
        assert_eq!(new.metadata().unwrap().mode() & 0o777, if has_other_group { 0o604 } else { 0o664 });
    }

    #[test]
    fn a_pipe_is_written_to_and_stays_a_pipe() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
        let mut pipe = File::options().read(true).write(true).open(&path).unwrap();
        write_atomically(&path, b"text").unwrap();
        assert!(path.metadata().unwrap().file_type().is_fifo());
        let mut found = [0; 4];
        io::Read::read_exact(&mut pipe, &mut found).unwrap();
        assert_eq!(&found, b"text");
    }

    #[test]
    fn a_save_removes_abandoned_partial_files_and_no_others() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("solution");
        let (own, other) = (partial_prefix(&path), partial_prefix(Path::new("other")));
        let cases = [
            (format!("{own}killed.partial"), "x", 0, false),
            (format!("{own}locked.partial"), "x", 0, true),
            (format!("{own}starting.partial"), "", 0, true),
            (format!("{other}recent.partial"), "x", 0, true),
            (format!("{other}old.partial"), "x", 2, false),
            ("download.partial".into(), "x", 2, true),
        ];
        let open_files = cases.each_ref().map(|(name, text, age, _)| {
            let mut file = File::create(folder.path().join(name)).unwrap();
            file.write_all(text.as_bytes()).unwrap();
            file.set_modified(SystemTime::now() - ABANDONED_AFTER * *age).unwrap();
            file
        });
        open_files[1].lock().unwrap();
        write_atomically(&path, b"whole").unwrap();
        for (name, _, _, stays) in cases {
            assert_eq!(folder.path().join(&name).exists(), stays, "{name}");
        }
    }
}
