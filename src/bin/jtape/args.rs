//! The arguments that commands share, and their translation into the library's options.

#![allow(dead_code, reason = "the fields declare flags, whose values go to the library by name")]

use std::fmt::Debug;
use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::PathBuf;
use std::str::FromStr;

use anstream::{AutoStream, ColorChoice};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, ValueEnum, ValueHint};
use jtape::{
    Algorithm, Draft, Encoding, Failure, Form, Format, Framing, Options, Repair, Setting,
    SettingError,
};

use crate::advice::flag;
use crate::lists::{self, List};
use jtape::DigestEncoding;

/// A command line: the options that the library knows, and the arguments that all commands share.
pub struct Invocation {
    pub options: Options,
    pub shared: SharedArgs,
}

impl Invocation {
    /// `matches` are the subcommand's. Each flag has the id of its setting's keyword.
    pub fn new(shared: SharedArgs, matches: &ArgMatches) -> Result<Self, Failure> {
        let mut options = Options::new();
        for &setting in Setting::ALL {
            let Ok(Some(values)) = matches.try_get_raw(setting.keyword()) else { continue };
            let is_given =
                matches.value_source(setting.keyword()) == Some(ValueSource::CommandLine);
            for value in values.filter(|_| is_given) {
                let named = |error| {
                    Failure::usage(format!("{}: {error}", flag(setting, None).unwrap_or_default()))
                };
                options.set(setting, value).map_err(named)?;
            }
        }
        Ok(Self { options, shared })
    }
}

/// Takes the cause out of one of clap's messages, on one line.
pub fn cause_of(error: &clap::Error) -> String {
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines().map(str::trim);
    Vec::from_iter(lines.take_while(|line| !line.is_empty())).join(" ")
}

#[derive(Args)]
pub struct SharedArgs {
    /// The input's format [default: by its extension or first bytes, else json]
    ///
    /// The extensions are .tjson, .ion, .isl, .10n, .kdl and .torrent, and the first bytes are Ion's binary marker.
    /// Every other format has to be named.
    #[arg(short, long, global = true, help_heading = "Input", value_parser = one_of(Format::ALL, Format::name))]
    format: Option<Format>,

    /// How the input is divided into records
    ///
    /// lines: one record a line. stream: values with any white space between them, or none.
    /// document: exactly one value. array: the elements of a top-level array. seq: RFC 7464. nul:
    /// each record ends in a NUL, as in GELF. auto decides by each input's name and first lines.
    #[arg(long, global = true, help_heading = "Input", default_value_t)]
    #[arg(value_parser = one_of(Framing::ALL, Framing::name))]
    framing: Framing,

    /// Take the elements of the array at this JSON Pointer as the records, as in /data/items
    ///
    /// With --framing lines, stream, seq or nul, it does so in every document.
    #[arg(long, global = true, help_heading = "Input", value_name = "POINTER")]
    each: Option<String>,

    /// Take each record out of an envelope: cri, docker, journald, prefix, a JSON Pointer, inner-prefix
    ///
    /// cri: the lines of containerd and CRI-O. docker: those of Docker's json-file driver. In both, a
    /// record may span entries. journald: MESSAGE of journalctl -o json. prefix: any text before a
    /// line's first {. A pointer: the value there, or the JSON in that string. inner-prefix: as prefix,
    /// in that string. One envelope, one pointer and inner-prefix can be combined.
    #[arg(long, global = true, help_heading = "Input", value_name = "ENVELOPE")]
    unwrap: Vec<String>,

    /// Mend these faults instead of rejecting their records, and count each repair
    ///
    /// nan: NaN and infinities become null. surrogates, utf8: half a pair and bad bytes become U+FFFD.
    /// controls: raw control characters are escaped. first-key, last-key: one of repeated keys stays.
    /// comma: one comma after a record, at the end of its line, is dropped. nul: \u0000 becomes \ufffd.
    #[arg(
        long,
        global = true,
        help_heading = "Input",
        value_name = "KIND,...",
        value_delimiter = ','
    )]
    #[arg(value_parser = one_of(Repair::ALL, Repair::name))]
    repair: Vec<Repair>,

    /// Reject records that break this JSON Schema: a file, FILE#POINTER, or its text if that starts with {
    #[arg(long, global = true, help_heading = "Schema", value_name = "FILE", value_hint = ValueHint::FilePath)]
    schema: Option<PathBuf>,

    /// The draft of a schema that has no $schema, or an unknown one [default: 2020-12]
    #[arg(long, global = true, help_heading = "Schema", value_name = "DRAFT")]
    #[arg(value_parser = one_of(Draft::ALL, Draft::name))]
    schema_draft: Option<Draft>,

    /// Find the references that start with URI in FOLDER; nothing is ever fetched
    #[arg(long, global = true, help_heading = "Schema", value_name = "URI=FOLDER")]
    schema_root: Vec<String>,

    /// Check the keyword `format`, which is otherwise a note
    #[arg(long, global = true, help_heading = "Schema")]
    assert_formats: bool,

    /// Report each of a record's faults against the schema, up to 100, and not only the first
    #[arg(long, global = true, help_heading = "Schema")]
    all_errors: bool,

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

    /// Carry on after a bad record, as validate, ingest, profile and infer always do
    #[arg(long, global = true, help_heading = "Bad records")]
    keep_going: bool,

    /// When keeping going, stop once N records have been rejected
    #[arg(long, global = true, help_heading = "Bad records", value_name = "N")]
    #[arg(value_parser = |text: &str| text.parse::<NonZero<u64>>().or(Err("write 1 or more")))]
    max_errors: Option<NonZero<u64>>,

    /// Keep each rejected record and its error in FILE, as NDJSON; implies --keep-going
    #[arg(long, global = true, help_heading = "Bad records", value_name = "FILE")]
    #[arg(value_hint = ValueHint::FilePath)]
    rejects: Option<PathBuf>,

    /// Succeed with up to N, or P%, rejected records; past that, -o stays as it was; implies --keep-going
    ///
    /// Skipped bytes and damaged compressed data are always past it, since nobody knows how many
    /// records they held.
    #[arg(long, global = true, help_heading = "Bad records", value_name = "N|P%")]
    tolerate: Option<String>,

    /// Fail, and leave -o as it was, unless at least N records pass
    #[arg(long, global = true, help_heading = "Bad records", value_name = "N")]
    min_records: Option<u64>,

    /// The FILEs are rejects files; read the records that they kept. Repeat the options that read and check records
    #[arg(long, global = true, help_heading = "Bad records")]
    replay: bool,

    /// The most threads to use, which never changes the output [default: all cores]
    #[arg(short = 'j', long, global = true, help_heading = "Limits", value_name = "N")]
    threads: Option<usize>,

    /// Reject records that nest deeper than this
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", default_value_t = 1024)]
    max_depth: usize,

    /// Reject records larger than this, as in 64KiB or 2GB [default: 1GiB]
    #[arg(long, global = true, help_heading = "Limits", value_name = "SIZE", value_parser = size)]
    max_record_size: Option<String>,

    /// Memory for the digests that totals, --dedup and diff keep, past which they use temporary files, and for a profile
    #[arg(long, global = true, help_heading = "Limits", value_name = "SIZE", value_parser = size)]
    #[arg(default_value = "512MiB")]
    memory: String,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

impl SharedArgs {
    pub fn writes_to_standard_output(&self) -> bool {
        self.output.as_deref().is_none_or(lists::is_standard)
    }

    pub fn has_colour(&self) -> bool {
        self.writes_to_standard_output() && AutoStream::choice(&io::stdout()) != ColorChoice::Never
    }

    pub fn writes_to_terminal(&self) -> bool {
        self.writes_to_standard_output() && io::stdout().is_terminal()
    }
}

#[derive(Args)]
pub struct FileArgs {
    /// The files and folders to read; none, or -, is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// Also read the files that LIST names, one a line or separated by NULs; - is standard input
    #[arg(long, help_heading = "Input", value_name = "LIST", value_hint = ValueHint::FilePath)]
    files_from: Option<PathBuf>,
}

impl FileArgs {
    /// The paths to read, and the list that has named some of them.
    pub fn paths(&self) -> Result<(Vec<PathBuf>, List<'_>), Failure> {
        let mut paths = self.paths.clone();
        let Some(list) = &self.files_from else {
            return Ok((if paths.is_empty() { vec!["-".into()] } else { paths }, None));
        };
        let text = lists::read_list(list).map_err(|cause| Failure::read(list, cause))?;
        paths.extend(lists::listed(&text));
        if paths.is_empty() {
            return Err(Failure::read(list, io::Error::other("the list names no file")));
        }
        if lists::is_standard(list) && paths.iter().any(|path| lists::is_standard(path)) {
            return Err(Failure::usage("standard input cannot be both the list and a file in it"));
        }
        Ok((paths, Some((list, "the list of files"))))
    }
}

#[derive(Args)]
pub struct LiveArgs {
    /// For a stage that never ends: add to -o and --rejects as records arrive, and obey signals
    ///
    /// SIGTERM and SIGINT end the input, SIGHUP opens both files again, and SIGUSR1 writes the summary
    /// so far. People are shown 20 errors a minute.
    #[arg(long, help_heading = "Output")]
    live: bool,
}

#[derive(Args)]
pub struct FormArgs {
    /// The canonical form
    ///
    /// olympos keeps every digit of every number. olympos-f64 and jcs (RFC 8785) round numbers to
    /// doubles, so two 64-bit ids can come out the same. The python forms are the bytes of
    /// json.dumps(sort_keys=True), and keep integers as they are. matrix, and olpc for TUF and in-toto,
    /// take no fractions. Ion and Bencodex have one normal form each, whatever is chosen.
    #[arg(long, default_value_t, value_parser = one_of(Form::ALL, Form::name))]
    form: Form,

    /// Reject a record in which the form would change an integer's value
    #[arg(long)]
    reject_rounding: bool,

    /// Leave this out of the canonical form, as in /meta/ts or '$..ts'; to remove it from a record, use ingest --drop
    ///
    /// Canonical text and digests lack it, but ingest still writes whole records. It is repeatable. A
    /// PATH is a JSON Pointer, in which * matches any key or index, or a JSONPath of names, indices
    /// and the signs * and .. alone.
    #[arg(long, value_name = "PATH")]
    exclude: Vec<String>,

    /// Keep only this in the canonical form, with the objects and arrays around it; repeatable
    #[arg(long, value_name = "PATH")]
    only: Vec<String>,

    /// Leave the members whose value is null out of the canonical form, at any depth
    #[arg(long)]
    drop_nulls: bool,

    /// Sort this array in the canonical form, so that its order does not count; repeatable
    #[arg(long, value_name = "PATH")]
    sort_array: Vec<String>,
}

#[derive(Args)]
pub struct DigestArgs {
    #[command(flatten)]
    form: FormArgs,

    /// Identify each record by the value at this JSON Pointer, as in /id; repeat it for a key of several values
    #[arg(long, value_name = "POINTER")]
    key: Vec<String>,

    /// The hash function; blake3 is slower than sha256 on small records, and xxh128, sha1 and md5 are not for hostile input
    #[arg(long, default_value_t, value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    algorithm: Algorithm,
}

#[derive(Args)]
pub struct SpelledDigestArgs {
    #[command(flatten)]
    digest: DigestArgs,

    /// How the digests of records are spelled; totals are always hex
    #[arg(long, value_name = "ENCODING", default_value_t, value_parser = one_of(DigestEncoding::ALL, DigestEncoding::name))]
    digest_encoding: DigestEncoding,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// Reject a record that lacks its own digest at this JSON Pointer, as ingest --attach puts it there
    #[arg(long, value_name = "POINTER")]
    verify: Option<String>,

    #[command(flatten)]
    digest: SpelledDigestArgs,
}

/// Parses one of the library's named settings, and lists the names in help and completions.
pub fn one_of<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = SettingError> + Copy + Debug + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|name| name.parse())
}

/// The library takes a limit of zero, which here is more likely meant as no limit.
fn size(text: &str) -> Result<String, &'static str> {
    if text.parse() == Ok(0u64) { Err("write a positive number of bytes") } else { Ok(text.into()) }
}
