//! Finding the file that a URI stands for. Nothing is ever fetched.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::error::in_full;
use crate::position::BOM;
use crate::tape::Parser;

/// A search by `$id` leaves larger files out, since data often lies beside its schema.
const LARGEST_SEARCHED: u64 = 16 << 20;

/// The files of one folder, by the `$id` that each declares.
type FilesById = HashMap<String, Vec<PathBuf>>;

#[derive(Default)]
pub(super) struct FileFinder {
    /// The starts of URIs, each with its folder. The first that fits counts.
    roots: Vec<(String, PathBuf)>,
    /// The folders that have been searched, so that none is read twice.
    searched: HashMap<PathBuf, FilesById>,
}

impl FileFinder {
    pub fn new(roots: &[(String, PathBuf)]) -> Self {
        Self { roots: roots.to_vec(), ..Self::default() }
    }

    /// Lets `folder` and those above it stand for the folder of `uri` and those above that.
    pub fn add_roots_around(&mut self, uri: &str, folder: &Path) {
        let (start, mut folder) = (uri.find("//").map_or(0, |at| at + 2), folder.to_owned());
        for (at, _) in uri.rmatch_indices('/').take_while(|&(at, _)| at >= start) {
            self.roots.push((uri[..=at].into(), folder.clone()));
            folder.push("..");
        }
    }

    /// The path that a root gives to `uri`, whether or not a file is there.
    pub fn under_root(&self, uri: &str) -> Result<PathBuf, String> {
        let (rest, folder) = (self.roots.iter())
            .find_map(|(start, folder)| Some((uri.strip_prefix(start)?, folder)))
            .ok_or("nothing is fetched, and no root gives it a folder")?;
        let rest = decoded(rest.trim_start_matches('/'));
        if !rest.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err("it leaves the folder of its root".into());
        }
        Ok(folder.join(rest))
    }

    /// Looks for a document that is not where a root puts it. `written` is the reference without
    /// its fragment, and `neighbours` are the file that has it and the schema's own file.
    pub fn search(
        &mut self,
        uri: &str,
        written: &str,
        neighbours: [Option<&Path>; 2],
    ) -> Result<Option<PathBuf>, String> {
        let rooted = self.under_root(uri).ok();
        // An `$id` often is the file's name without its extension: `common` for `common.json`.
        let extended = rooted.clone().map(|mut path| {
            path.as_mut_os_string().push(".json");
            path
        });
        let has_name = |path: &PathBuf| {
            declared_id(path).is_some_and(|id| id.rsplit('/').next() == uri.rsplit('/').next())
        };
        // A file that has an `$id` on another host still means its neighbour by `b.json`.
        let is_relative = !written.contains(':') && !written.starts_with('/');
        let beside = neighbours[0].and_then(Path::parent).filter(|_| is_relative);
        let beside = beside.map(|folder| folder.join(decoded(written))).filter(|it| it.is_file());
        if let Some(path) = extended.filter(has_name).or(beside) {
            return Ok(Some(path));
        }
        let files = rooted.as_deref().into_iter().chain(neighbours.into_iter().flatten());
        for folder in files.filter_map(Path::parent) {
            let by_id = self.searched.entry(folder.into()).or_insert_with(|| files_by_id(folder));
            match by_id.get(uri).or_else(|| by_id.get(written)).map(Vec::as_slice) {
                Some([path]) => return Ok(Some(path.clone())),
                Some([first, second, ..]) => {
                    let [first, second] = [first, second].map(|it| in_full(&it.to_string_lossy()));
                    return Err(format!("both {first} and {second} have this $id"));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

/// Splits `api.json#/a` into a file and a fragment. A file that has the whole name comes first.
pub(super) fn split_fragment(path: &Path) -> (&Path, &str) {
    let Some(text) = path.to_str().filter(|_| !path.exists()) else { return (path, "") };
    let mut splits =
        text.match_indices('#').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
    // A folder's name may have a `#` too, as in `c#/api.json#/a`.
    splits.find(|(file, _)| file.exists() && !file.is_dir()).unwrap_or((path, ""))
}

fn decoded(path: &str) -> PathBuf {
    PathBuf::from(&*percent_decode_str(path).decode_utf8_lossy())
}

fn files_by_id(folder: &Path) -> FilesById {
    // The folder of a bare file name is the empty path, which cannot be listed.
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| folder.join(entry.file_name())));
    paths.retain(|path| path.extension().is_some_and(|it| it == "json"));
    paths.sort();
    let mut by_id = FilesById::new();
    for path in paths {
        if let Some(id) = declared_id(&path) {
            by_id.entry(id).or_default().push(path);
        }
    }
    by_id
}

/// The `$id` of the file at `path`, or draft 4's `id`, without an empty fragment.
fn declared_id(path: &Path) -> Option<String> {
    fs::metadata(path).ok().filter(|it| it.is_file() && it.len() <= LARGEST_SEARCHED)?;
    let (text, mut parser) = (fs::read(path).ok()?, Parser::new());
    let root = parser.parse(text.strip_prefix(BOM).unwrap_or(&text)).ok()?;
    // Many a record has an `id`, so that counts only in a file that says that it is a schema.
    let id = root.get("$id").or_else(|| root.get("$schema").and(root.get("id")))?;
    Some(id.as_str()?.trim_end_matches('#').into())
}
