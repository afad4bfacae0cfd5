//! Reading the command line, and saying what is wrong with it.

use clap::error::ErrorKind;
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use jtape::{Backend, Failure, Printable};

use crate::args::MessageFormat;
use crate::commands::Cli;

/// Leaves help and most wrong usage to clap, which exits. Its messages are not JSON, though, and
/// quote arguments raw; where either matters, the failure is returned.
pub fn parse() -> Result<(Cli, ArgMatches), (MessageFormat, Failure)> {
    try_parse().map_err(|error| {
        let arguments = Vec::from_iter(std::env::args_os().map(|it| it.to_string_lossy().into()));
        let is_inert = arguments.iter().all(|it: &String| Printable::new(it).to_string() == *it);
        let format = message_format(&arguments);
        if !error.use_stderr() || (format == MessageFormat::Human && is_inert) {
            error.exit();
        }
        (format, Failure::usage(crate::args::cause_of(&error)))
    })
}

fn try_parse() -> Result<(Cli, ArgMatches), clap::Error> {
    let backend = Backend::from_env().map_err(|error| {
        Cli::command().error(ErrorKind::InvalidValue, format!("JTAPE_BACKEND: {error}"))
    })?;
    let version = format!("{} ({backend})", env!("CARGO_PKG_VERSION"));
    let matches = Cli::command().version(version).try_get_matches()?;
    Ok((Cli::from_arg_matches(&matches)?, matches))
}

/// clap stops at the first fault, which may come before this option.
fn message_format(arguments: &[String]) -> MessageFormat {
    let options = arguments.split(|it| it == "--").next().unwrap_or_default();
    let is_json = options.iter().any(|it| it == "--message-format=json")
        || options.windows(2).any(|pair| pair == ["--message-format", "json"]);
    if is_json { MessageFormat::Json } else { MessageFormat::Human }
}
