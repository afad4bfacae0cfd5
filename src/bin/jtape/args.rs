//! The arguments that commands share.

use std::fmt::Debug;
use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::thread;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};
use jtape::{
    Algorithm, Canonicalizer, Encoding, Form, Format, Framing, Inputs, Pipeline, Repair,
    SettingError,
};

use crate::failure::Failure;
use crate::files;

#[derive(Args)]
pub struct Options {
    /// The input's format [default: by its extension or first bytes, else json]
    ///
    /// The extensions are .tjson, .ion, .isl, .10n, .kdl and .torrent, and the first bytes are Ion's binary marker.
    /// Every other format has to be named.
    #[arg(short, long, global = true, help_heading = "Input", value_parser = one_of(Format::ALL, Format::name))]
    pub format: Option<Format>,

    /// How the input is divided into records
    ///
    /// lines: one record a line. stream: values with any white space between them, or none.
    /// document: exactly one value. array: the elements of a top-level array. seq: RFC 7464. auto
    /// decides by each input's name and first lines.
    #[arg(long, global = true, help_heading = "Input", default_value_t)]
    #[arg(value_parser = one_of(Framing::ALL, Framing::name))]
    framing: Framing,

    /// Take the elements of the array at this JSON Pointer as the records, as in /data/items
    ///
    /// With --framing lines, stream or seq, it does so in every document.
    #[arg(long, global = true, help_heading = "Input", value_name = "POINTER")]
    each: Option<String>,

    /// Take each record out of an envelope: cri, docker, prefix, or a JSON Pointer
    ///
    /// cri: the lines of containerd and CRI-O. docker: those of Docker's json-file driver. prefix: any
    /// text before a line's first {. A pointer: the value there, or the JSON in that string. One
    /// envelope and one pointer can be combined.
    #[arg(long, global = true, help_heading = "Input", value_name = "ENVELOPE")]
    unwrap: Vec<String>,

    /// Mend these faults instead of rejecting their records, and count each repair
    ///
    /// nan: NaN and infinities become null. surrogates, utf8: half a pair and bad bytes become U+FFFD.
    /// controls: raw control characters are escaped. first-key, last-key: one of repeated keys stays.
    #[arg(
        long,
        global = true,
        help_heading = "Input",
        value_name = "KIND,...",
        value_delimiter = ','
    )]
    #[arg(value_parser = one_of(Repair::ALL, Repair::name))]
    pub repair: Vec<Repair>,

    #[command(flatten)]
    pub schema: crate::schema::SchemaArgs,

    /// In KDL, take the nodes at this path of names as the records, as in request/body; / is the whole document
    #[arg(long, global = true, help_heading = "Input", value_name = "PATH")]
    node: Option<String>,

    /// A legacy encoding, such as windows-1252; UTF-16 and UTF-32 are detected
    #[arg(long, global = true, help_heading = "Input", value_name = "LABEL")]
    encoding: Option<Encoding>,

    /// In folders and archives, read only the files that match, as in '*.gz'; repeatable, and ! excludes
    ///
    /// The patterns are ripgrep's: one without a / matches a name at any depth, and the last that
    /// matches decides. A file that is named outright is always read.
    #[arg(long, global = true, help_heading = "Input", value_name = "PATTERN")]
    glob: Vec<String>,

    /// Write to FILE, which is replaced only once all input has been read; .gz, .zst, .xz, .bz2 and .lz4 compress
    #[arg(short, long, global = true, help_heading = "Output", value_name = "FILE")]
    #[arg(value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// How hard -o compresses, as for gzip, zstd, xz or bzip2 themselves [default: theirs]
    #[arg(long, global = true, help_heading = "Output", value_name = "N")]
    pub level: Option<u32>,

    /// human shows the first 20 errors; json writes every one as a line of JSON
    #[arg(
        long,
        global = true,
        help_heading = "Output",
        value_name = "FORMAT",
        default_value = "human"
    )]
    pub message_format: MessageFormat,

    /// No summary and no progress bar
    #[arg(short, long, global = true, help_heading = "Output")]
    pub quiet: bool,

    /// Carry on after a bad record, as validate and ingest always do
    #[arg(long, global = true, help_heading = "Bad records")]
    pub keep_going: bool,

    /// When keeping going, stop once N records have been rejected
    #[arg(long, global = true, help_heading = "Bad records", value_name = "N")]
    #[arg(value_parser = |text: &str| text.parse::<NonZero<u64>>().or(Err("write 1 or more")))]
    pub max_errors: Option<NonZero<u64>>,

    /// Keep each rejected record and its error in FILE, as NDJSON; implies --keep-going
    #[arg(long, global = true, help_heading = "Bad records", value_name = "FILE")]
    #[arg(value_hint = ValueHint::FilePath)]
    pub rejects: Option<PathBuf>,

    /// The most threads to use, which never changes the output [default: all cores]
    #[arg(short = 'j', long, global = true, help_heading = "Limits", value_name = "N")]
    threads: Option<usize>,

    /// Reject records that nest deeper than this
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", default_value_t = 1024)]
    max_depth: usize,

    /// Reject records larger than this, as in 64KiB or 2GB [default: 1GiB]
    #[arg(long, global = true, help_heading = "Limits", value_name = "SIZE", value_parser = size)]
    max_record_size: Option<usize>,

    /// Memory for the digests that totals, --dedup and diff keep; past it they use temporary files
    #[arg(long, global = true, help_heading = "Limits", value_name = "SIZE", value_parser = size)]
    #[arg(default_value = "512MiB")]
    memory: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

impl Options {
    pub fn writes_to_terminal(&self) -> bool {
        self.output.as_deref().is_none_or(files::is_standard) && io::stdout().is_terminal()
    }

    /// Threads that share a core only get in each other's way.
    pub fn thread_count(&self) -> usize {
        let limits = [self.threads.and_then(NonZero::new), thread::available_parallelism().ok()];
        limits.into_iter().flatten().min().map_or(1, NonZero::get)
    }

    /// `paths` as inputs, whose folders yield nothing that the run itself writes to.
    pub fn inputs(&self, paths: Arc<[PathBuf]>) -> Result<Inputs<'static>, Failure> {
        let inputs = Inputs::paths((0..paths.len()).map(move |number| paths[number].clone()));
        let streams = ["/dev/stdout", "/dev/stderr"].map(PathBuf::from);
        let written = streams.iter().chain(&self.output).chain(&self.rejects);
        Ok(written.fold(inputs.globs(&self.glob)?, Inputs::leave_out))
    }

    /// Refuses a destination that is `file`, which holds settings of the run. `role` says which.
    pub fn spare(&self, file: &Path, role: &str) -> Result<(), Failure> {
        for (flag, path) in [("-o", &self.output), ("--rejects", &self.rejects)] {
            let named = path.as_deref().filter(|path| !files::is_standard(path));
            if named.and_then(files::identity).is_some_and(|it| Some(it) == files::identity(file)) {
                return Err(Failure::Usage(format!("{flag} would destroy {role}")));
            }
        }
        Ok(())
    }

    pub fn pipeline(&self) -> Result<Pipeline, Failure> {
        let mut pipeline = Pipeline::new()
            .framing(self.framing)
            .threads(self.thread_count())
            .memory(self.memory)
            .max_depth(self.max_depth)
            .keep_rejected(self.rejects.is_some());
        if let Some(pointer) = &self.each {
            pipeline = match self.framing {
                Framing::Auto | Framing::Array | Framing::Document => pipeline.each(pointer),
                framing => pipeline.each_of(framing, pointer),
            }?;
        }
        let is_pointer = |it: &&String| it.is_empty() || it.starts_with('/');
        let (pointers, envelopes): (Vec<_>, Vec<_>) = self.unwrap.iter().partition(is_pointer);
        if pointers.len() > 1 || envelopes.len() > 1 {
            return Err(Failure::Usage(
                "--unwrap takes at most one envelope and one pointer".into(),
            ));
        }
        if let Some(name) = envelopes.first() {
            let unknown = |error| {
                Failure::Usage(format!(
                    "--unwrap: {error}, or give a JSON Pointer such as /message"
                ))
            };
            pipeline = pipeline.envelope(name.parse().map_err(unknown)?);
        }
        if let Some(pointer) = pointers.first() {
            pipeline = pipeline.unwrap(pointer)?;
        }
        if self.repair.contains(&Repair::FirstKey) && self.repair.contains(&Repair::LastKey) {
            return Err(Failure::Usage(
                "--repair takes first-key or last-key, but not both".into(),
            ));
        }
        pipeline = self.repair.iter().copied().fold(pipeline, Pipeline::repair);
        if let Some(schema) = self.schema.compile()? {
            pipeline = pipeline.schema(schema);
        }
        if let Some(path) = &self.node {
            pipeline = pipeline.node(path)?;
        }
        if let Some(format) = self.format {
            pipeline = pipeline.format(format);
        }
        if let Some(encoding) = self.encoding {
            pipeline = pipeline.encoding(encoding);
        }
        if let Some(size) = self.max_record_size {
            pipeline = pipeline.max_record_size(size);
        }
        Ok(pipeline)
    }
}

#[derive(Args)]
pub struct Files {
    /// The files and folders to read; none, or -, is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// Also read the files that LIST names, one a line or separated by NULs; - is standard input
    #[arg(long, help_heading = "Input", value_name = "LIST", value_hint = ValueHint::FilePath)]
    files_from: Option<PathBuf>,
}

impl Files {
    pub fn paths(&self, options: &Options) -> Result<Vec<PathBuf>, Failure> {
        let mut paths = self.paths.clone();
        let Some(list) = &self.files_from else {
            return Ok(if paths.is_empty() { vec!["-".into()] } else { paths });
        };
        options.spare(list, "the list of files")?;
        let text = files::read_list(list).map_err(|cause| Failure::read(list, cause))?;
        paths.extend(files::listed(&text));
        if paths.is_empty() {
            return Err(Failure::read(list, io::Error::other("the list names no file")));
        }
        if files::is_standard(list) && paths.iter().any(|path| files::is_standard(path)) {
            return Err(Failure::Usage(
                "standard input cannot be both the list and a file in it".into(),
            ));
        }
        Ok(paths)
    }
}

#[derive(Args)]
pub struct FormArgs {
    /// The canonical form
    ///
    /// olympos keeps every digit of every number. olympos-f64 and jcs (RFC 8785) round numbers to
    /// doubles, so two 64-bit ids can come out the same. Ion and Bencodex have one normal form each,
    /// whatever is chosen.
    #[arg(long, default_value_t, value_parser = one_of(Form::ALL, Form::name))]
    form: Form,

    /// Reject a record in which the form would change an integer's value
    #[arg(long)]
    reject_rounding: bool,

    /// Leave this member out, as in /meta/ts; repeatable, and * matches any key or index
    #[arg(long, value_name = "POINTER")]
    exclude: Vec<String>,
}

impl FormArgs {
    pub fn canonicalizer(&self) -> Result<Canonicalizer, Failure> {
        let whole = Canonicalizer::new(self.form).reject_rounding(self.reject_rounding);
        Ok(self.exclude.iter().try_fold(whole, |rest, pointer| rest.exclude(pointer))?)
    }
}

#[derive(Args)]
pub struct DigestArgs {
    #[command(flatten)]
    form: FormArgs,

    /// Identify each record by the value at this JSON Pointer, as in /id; repeat it for a key of several values
    #[arg(long, value_name = "POINTER")]
    key: Vec<String>,

    /// The hash function; blake3 is slower than sha256 on small records, and xxh128 is not for hostile input
    #[arg(long, default_value_t, value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    pub algorithm: Algorithm,
}

impl DigestArgs {
    pub fn canonicalizer(&self) -> Result<Canonicalizer, Failure> {
        Ok(self.key.iter().try_fold(self.form.canonicalizer()?, |it, pointer| it.key(pointer))?)
    }

    pub fn has_key(&self) -> bool {
        !self.key.is_empty()
    }
}

/// Parses one of the library's named settings, and lists the names in help and completions.
pub fn one_of<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = SettingError> + Copy + Debug + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|name| name.parse())
}

/// A number of bytes. `K` and `KiB` are 1024, `KB` is 1000, and so on up to `T`.
pub fn size(text: &str) -> Result<usize, &'static str> {
    const HELP: &str =
        "write a positive number of bytes, with a unit if you like: 500, 64KiB, 1.5GB";
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (power, rest) = match unit.chars().next().and_then(|prefix| "kmgt".find(prefix)) {
        Some(place) => (place as i32 + 1, &unit[1..]),
        None => (0, unit),
    };
    let base: f64 = match rest {
        "b" => 1000.0,
        "" => 1024.0,
        "i" | "ib" if power > 0 => 1024.0,
        _ => return Err(HELP),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| HELP)? * base.powi(power);
    if bytes >= 1.0 { Ok(bytes as usize) } else { Err(HELP) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        let sizes = ["500", "500B", "2k", "64MiB", "1.5 GB"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [500, 500, 2048, 64 << 20, 1_500_000_000]);
        for text in ["", "0", "-1", "MiB", "1x", "1ib", "1e3", "inf"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
