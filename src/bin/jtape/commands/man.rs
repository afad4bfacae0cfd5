//! `jtape man`

use std::io;
use std::path::Path;
use std::process::ExitCode;

use clap::{Args, Command};
use jtape::Failure;

use crate::args::Invocation;
use crate::run::write_whole;

const EXAMPLES: &str = "\
Examples:
  jtape man | man -l -
  jtape man -o ~/.local/share/man/man1/jtape.1.gz";

/// Write the manual page, in roff
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Man {}

impl Man {
    pub fn run(&self, invocation: &Invocation, command: Command) -> Result<ExitCode, Failure> {
        let page =
            render(command).map_err(|cause| Failure::read(Path::new("the help texts"), cause))?;
        write_whole(invocation, page.as_bytes())
    }
}

/// One page for all commands. clap_mangen would refer to a page for each, and repeat the shared options.
fn render(command: Command) -> io::Result<String> {
    let whole = clap_mangen::Man::new(command.clone());
    let mut head = Vec::new();
    whole.render_title(&mut head)?;
    whole.render_name_section(&mut head)?;
    let mut page = String::from_utf8_lossy(&head).into_owned();
    page += ".SH SYNOPSIS\n\\fBjtape\\fR \\fICOMMAND\\fR [\\fIOPTIONS\\fR] [\\fIFILE\\fR...]\n";
    page += &section(|out| whole.render_description_section(out))?;
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        let own = clap_mangen::Man::new(
            subcommand.clone().bin_name(format!("jtape {name}")).disable_help_flag(true),
        );
        let text = section(|out| {
            own.render_synopsis_section(out)?;
            own.render_description_section(out)?;
            own.render_options_section(out)
        })?;
        page += &format!(".SH \"JTAPE {}\"\n", name.to_uppercase());
        page.extend(
            text.lines()
                .flat_map(|line| [if line.starts_with(".SH") { ".PP" } else { line }, "\n"]),
        );
        page += &verbatim(subcommand);
    }
    page += &section(|out| whole.render_options_section(out))?;
    Ok(page + ".SH NOTES\n" + &verbatim(&command))
}

fn section(render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<String> {
    let mut bytes = Vec::new();
    render(&mut bytes).map(|()| String::from_utf8_lossy(&bytes).into_owned())
}

/// The text after a command's help, with each example on a line of its own.
fn verbatim(command: &Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let line =
        |line: &str| match line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq") {
            line if line.is_empty() => ".PP\n".into(),
            line => format!("\\&{line}\n.br\n"),
        };
    String::from(".PP\n") + &text.lines().map(line).collect::<String>()
}
