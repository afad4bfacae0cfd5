//! What dropping and masking must give, and that a secret stays out of results and messages.

use std::ops::ControlFlow;

use jtape::{
    Algorithm, Canonicalizer, Envelope, Framing, Input, Job, Kind, Parser, Pipeline, Repair, Value,
};

use super::quoted;
use super::stream::Setup;

/// No generator writes any three of these characters in a row by chance.
pub const SECRET: &str = "QZXJVKWQ";

#[derive(Clone, Debug)]
pub enum Step {
    Key(&'static str),
    Index(usize),
    Any,
    /// `..`, which another step follows.
    Descend,
}

pub fn spelled(path: &[Step]) -> String {
    let step = |step: &Step| match step {
        Step::Key(key) => format!("[{}]", quoted(key)),
        Step::Index(index) => format!("[{index}]"),
        Step::Any => "[*]".into(),
        Step::Descend => "..".into(),
    };
    format!("${}", String::from_iter(path.iter().map(step)))
}

/// The keys and indices that lead to a value.
pub type Place = Vec<Result<String, usize>>;

pub fn leads_to(path: &[Step], place: &[Result<String, usize>]) -> bool {
    match (path, place) {
        ([], _) | (_, []) => path.is_empty() && place.is_empty(),
        ([Step::Descend, rest @ ..], _) => {
            (0..place.len()).any(|skip| leads_to(rest, &place[skip..]))
        }
        ([step, rest @ ..], [name, inner @ ..]) => {
            let takes = match (step, name) {
                (Step::Key(own), Ok(key)) => own == key,
                (Step::Index(own), Err(index)) => own == index,
                (step, _) => matches!(step, Step::Any),
            };
            takes && leads_to(rest, inner)
        }
    }
}

/// The text of `value` after the edits, without white space and with its keys respelled.
pub fn edited(value: Value<'_>, paths: [&[Vec<Step>]; 2], place: &mut Place) -> Option<String> {
    let [is_dropped, is_masked] = paths.map(|paths| paths.iter().any(|path| leads_to(path, place)));
    let mut inner = |name, value| {
        place.push(name);
        let text = edited(value, paths, place);
        place.pop();
        text
    };
    Some(match value.kind() {
        _ if is_dropped => return None,
        _ if is_masked => "\"***\"".into(),
        Kind::Array => format!(
            "[{}]",
            Vec::from_iter((0..).zip(value.elements()).filter_map(|(at, it)| inner(Err(at), it)))
                .join(",")
        ),
        Kind::Object => super::object(
            value
                .members()
                .filter_map(|(key, it)| Some((key.to_string(), inner(Ok(key.into()), it)?))),
        ),
        _ => value.text().into(),
    })
}

/// Runs `job`, and returns its output and all that its rejections say.
fn run(pipeline: &Pipeline, mut job: Job, input: &[u8]) -> (String, String) {
    let (mut output, mut messages) = (Vec::new(), String::new());
    let summary = pipeline.run(Input::new(input), &mut job, &mut output, |it| {
        let (before, after) = it.excerpt();
        messages += &format!(
            "{it} {:?} {}\n",
            it.error(),
            String::from_utf8_lossy(&[before, after].concat())
        );
        ControlFlow::Continue(())
    });
    (String::from_utf8(output).unwrap(), format!("{messages}{:?}", summary.unwrap()))
}

/// Asserts that each record which passes in `lines` comes out as the model edits it, by one of five
/// `way`s of reading it, and that no message shows any of the [`SECRET`].
pub fn check_masking(setup: Setup, paths: [&[Vec<Step>]; 2], lines: &[Vec<u8>], way: usize) {
    let plain = Pipeline::new().format(jtape::Format::Json).framing(Framing::Lines);
    let wrap = |line: &Vec<u8>| {
        format!("{{\"log\":{}}}", quoted(&(String::from_utf8_lossy(line) + "\n"))).into_bytes()
    };
    let (plain, lines) = match way % 5 {
        1 => (plain.framing(Framing::Stream), lines.to_vec()),
        2 => (plain.envelope(Envelope::Docker), lines.iter().map(wrap).collect()),
        3 => (
            [Repair::Nan, Repair::Utf8, Repair::Controls, Repair::LastKey]
                .into_iter()
                .fold(plain, Pipeline::repair),
            lines.to_vec(),
        ),
        #[cfg(feature = "schema")]
        4 => (
            plain.schema(
                jtape::Schema::new(r#"{"properties":{"a":{"maxLength":1,"maxProperties":2}}}"#)
                    .unwrap(),
            ),
            lines.to_vec(),
        ),
        _ => (plain, lines.to_vec()),
    };
    // The first line keeps the others from passing for another encoding or for an archive.
    let input = [vec![vec![b' '; 600]], lines.clone(), lines].concat().join(&b'\n');
    let mut masking =
        paths[0].iter().fold(plain.clone(), |it, path| it.drop(&spelled(path)).unwrap());
    masking =
        setup.apply(&paths[1].iter().fold(masking, |it, path| it.mask(&spelled(path)).unwrap()));

    let (output, messages) = run(&masking, Job::ingest(), &input);
    let (digests, more_messages) =
        run(&masking, Job::hash(Canonicalizer::default(), Algorithm::Xxh128), &input);
    for piece in (0..SECRET.len() - 2).map(|at| &SECRET[at..at + 3]) {
        assert!(
            !messages.contains(piece) && !more_messages.contains(piece),
            "{messages}{more_messages}"
        );
    }
    let mut parser = Parser::new();
    let mut model = |lines: &str, paths| {
        Vec::from_iter(
            lines
                .lines()
                .map(|it| edited(parser.parse(it.as_bytes()).unwrap(), paths, &mut Vec::new())),
        )
    };
    assert_eq!(model(&output, [&[], &[]]), model(&run(&plain, Job::ingest(), &input).0, paths));
    let hash = Job::hash(Canonicalizer::default(), Algorithm::Xxh128);
    assert_eq!(digests, run(&Pipeline::new().framing(Framing::Lines), hash, output.as_bytes()).0);
}
