//! A container's log with one bad entry, from which no record may be invented.

use jtape::{Envelope, Framing, Job, Pipeline};

use super::quoted;
use super::stream::{Outcome, Setup};

const TIME: &str = "2026-01-02T03:04:05Z";

/// Gives a number below its argument.
type Below<'a> = &'a mut dyn FnMut(usize) -> usize;

/// One line of the log of `Envelope::Cri` or `Envelope::Docker`.
pub fn entry(envelope: Envelope, stream: &str, piece: &str, is_last: bool) -> String {
    if envelope == Envelope::Cri {
        return format!("{TIME} {stream} {} {piece}\n", if is_last { 'F' } else { 'P' });
    }
    let log = quoted(&format!("{piece}{}", if is_last { "\n" } else { "" }));
    format!("{{\"log\":{log},\"stream\":\"{stream}\",\"time\":\"{TIME}\"}}\n")
}

/// A value as an indenting printer writes it, `depth` levels deep.
fn indented(below: Below<'_>, depth: usize) -> String {
    let kind =
        if depth == 0 { below(2) } else { below(if depth < 3 { 6 } else { 1 }) + depth / 3 * 2 };
    if kind >= 2 {
        return ["1005", "\"blue\"", "{}", "[]", "\"a{}b[1]\"", "true"][below(6)].into();
    }
    let margin = "  ".repeat(depth);
    let items = Vec::from_iter((0..=below(3)).map(|number| {
        let key = if kind == 0 { format!("\"k{number}\": ") } else { String::new() };
        format!("{margin}  {key}{}", indented(below, depth + 1))
    }));
    let [open, close] = [["{", "}"], ["[", "]"]][kind];
    format!("{open}\n{}\n{margin}{close}", items.join(",\n"))
}

/// Writes records on two streams, spoils one entry, and checks what comes out.
pub fn check_one_bad_entry(below: Below<'_>, pipeline: &Pipeline, setup: Setup) {
    let envelope = [Envelope::Cri, Envelope::Docker][below(2)];
    let framing = [Framing::Auto, Framing::Stream][below(2)];
    let (mut written, mut streams) = (Vec::new(), [Vec::new(), Vec::new()]);
    for _ in 0..=below(4) {
        let (pretty, stream) = (indented(below, 0), below(2));
        written.push(pretty.replace([' ', '\n'], ""));
        for mut line in [&written[written.len() - 1], &pretty][below(2)].lines() {
            while line.len() > 1 && below(4) == 1 {
                let piece;
                (piece, line) = line.split_at(1 + below(line.len().min(200) - 1));
                streams[stream].push((stream, piece.to_owned(), false));
            }
            streams[stream].push((stream, line.to_owned(), true));
        }
    }
    let (mut streams, mut pieces) = (streams.map(Vec::into_iter), Vec::new());
    while let Some(piece) = {
        let side = below(2);
        streams[side].next().or_else(|| streams[1 - side].next())
    } {
        pieces.push(piece);
    }
    let lines_of = |pieces: &[(usize, String, bool)]| {
        Vec::from_iter(pieces.iter().map(|(stream, piece, is_last)| {
            entry(envelope, ["stdout", "stderr"][*stream], piece, *is_last)
        }))
    };
    let pipeline = pipeline.clone().framing(framing).envelope(envelope).keep_rejected(true);
    let run = |log: &str| -> Outcome { setup.run(&pipeline, Job::ingest(), log.as_bytes()) };
    let mut lines = lines_of(&pieces);
    let sound = run(&lines.concat());
    let mut records = Vec::from_iter(sound.output.lines());
    records.sort_unstable();
    written.sort_unstable();
    assert_eq!(records, written, "\n{}", lines.concat());

    let victim = below(pieces.len().min(256));
    let stream = pieces[victim].0;
    match below(3) {
        0 => lines[victim] = format!("{}\n", &lines[victim][..1 + below(TIME.len() + 6)]),
        harm => {
            match harm {
                1 => drop(pieces.remove(victim)),
                _ => pieces.insert(victim, pieces[victim].clone()),
            }
            lines = lines_of(&pieces);
            // If the stream's text is still valid, nothing shows that it is not what was written.
            let own = pieces.iter().filter(|piece| piece.0 == stream);
            let text = String::from_iter(own.flat_map(|it| [&*it.1, if it.2 { "\n" } else { "" }]));
            let plain = Pipeline::new().framing(Framing::Stream);
            let unwrapped: Outcome = setup.run(&plain, Job::validate(), text.as_bytes());
            if unwrapped.rejections.is_empty() {
                return;
            }
        }
    }
    let (log, outcome) = (lines.concat(), run(&lines.concat()));
    for record in outcome.output.lines() {
        assert!(written.iter().any(|it| it == record), "{record} with {framing} from\n{log}");
    }
    assert!(!outcome.rejections.is_empty(), "\n{log}");
}
