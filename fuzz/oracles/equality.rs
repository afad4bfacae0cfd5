//! What counts as equal, digests in records, keyed masks and paths, against a model on the tape's values.

use jtape::{
    Algorithm, Canonicalizer, Codec, DigestEncoding, Document, ErrorKind, Form, Format, Framing,
    Job, Kind, Parser, Pipeline, Value,
};

use super::case::Case;
use super::generate::{plain_object, several, spelled};
use super::masking::path;
use crate::common::masking::{self, Place, Step, leads_to};
use crate::common::oracle::reference_form;
use crate::common::{MAX_DEPTH, object};
use crate::reference;

struct Rules {
    form: Form,
    only: Vec<Vec<Step>>,
    excluded: Vec<Vec<Step>>,
    drops_nulls: bool,
    sorted: Vec<Vec<Step>>,
}

impl Rules {
    fn canonicalizer(&self) -> Canonicalizer {
        type Add = fn(Canonicalizer, &str) -> Result<Canonicalizer, jtape::SettingError>;
        let lists: [(_, Add); 3] = [
            (&self.only, Canonicalizer::only),
            (&self.excluded, Canonicalizer::exclude),
            (&self.sorted, Canonicalizer::sort_array),
        ];
        lists.into_iter().fold(
            Canonicalizer::new(self.form).drop_nulls(self.drops_nulls),
            |it, (paths, add)| {
                paths.iter().fold(it, |it, path| add(it, &masking::spelled(path)).unwrap())
            },
        )
    }

    /// `None` if the form cannot hold the value.
    fn canonical(&self, text: &str) -> Option<String> {
        let node = reference::parse(text.as_bytes(), MAX_DEPTH).unwrap();
        Some(reference::canonicalize(&node, reference_form(self.form), false).ok()?.text)
    }

    fn has_wanted(&self, value: Value<'_>, place: &Place) -> bool {
        is_matched(&self.only, place)
            || children(value, place).iter().any(|(inner, place)| self.has_wanted(*inner, place))
    }

    /// The text of what counts of `value`. It `is_wanted` if `only` has matched a value around it.
    fn counted(&self, value: Value<'_>, place: &Place, is_wanted: bool) -> String {
        let is_wanted = is_wanted || self.only.is_empty() || is_matched(&self.only, place);
        let kept = children(value, place).into_iter().filter(|(inner, place)| {
            (is_wanted || self.has_wanted(*inner, place))
                && !is_matched(&self.excluded, place)
                && !(self.drops_nulls && value.kind() == Kind::Object && inner.kind() == Kind::Null)
        });
        let kept = kept.map(|(inner, mut place)| {
            (self.counted(inner, &place, is_wanted), place.pop().unwrap())
        });
        match value.kind() {
            Kind::Object => object(kept.map(|(text, key)| (key.unwrap(), text))),
            Kind::Array => {
                let mut elements = Vec::from_iter(kept.map(|(text, _)| text));
                if is_matched(&self.sorted, place) {
                    elements.sort_by_key(|text| self.canonical(text));
                }
                format!("[{}]", elements.join(","))
            }
            _ => value.text().into(),
        }
    }

    fn model(&self, record: &str) -> Option<String> {
        let document = Document::parse(record.as_bytes()).unwrap();
        self.canonical(&self.counted(document.value(), &Vec::new(), false))
    }
}

fn is_matched(paths: &[Vec<Step>], place: &Place) -> bool {
    paths.iter().any(|path| leads_to(path, place))
}

fn children<'a>(value: Value<'a>, place: &Place) -> Vec<(Value<'a>, Place)> {
    let members = value.members().map(|(key, inner)| (inner, Ok(key.into_owned())));
    let all = members.chain(value.elements().zip((0..).map(Err)));
    all.map(|(inner, name)| (inner, [&place[..], &[name]].concat())).collect()
}

pub fn equality(case: &mut Case) {
    if !case.is_generated() {
        return any_path(&String::from_utf8_lossy(case.body()));
    }
    let records = several(&mut case.choices(), 4, |dice| {
        let text = plain_object(dice, 0, false);
        spelled(dice, text).replace(['\n', '\r'], " ")
    });
    let dice = &mut case.settings;
    let [only, excluded, sorted] = [(); 3].map(|()| several(dice, 2, path));
    let rules = Rules {
        form: dice.pick(Form::ALL),
        only,
        excluded,
        drops_nulls: dice.below(2) == 1,
        sorted,
    };
    // The records come twice, so that their shapes are known the second time.
    let log = String::from_iter(records.iter().flat_map(|it| [it, "\n"])).repeat(2);
    match dice.below(4) {
        0 | 1 => canonical_records(case, &rules, &log),
        2 => attached_digests(case, rules, &log),
        _ => keyed_masks(case, &log),
    }
}

fn lines() -> Pipeline {
    Pipeline::new().format(Format::Json).framing(Framing::Lines)
}

fn canonical_records(case: &mut Case, rules: &Rules, log: &str) {
    let (canonicalizer, algorithm) = (rules.canonicalizer(), case.settings.pick(Algorithm::ALL));
    let expected = String::from_iter(log.lines().filter_map(|it| Some(rules.model(it)? + "\n")));
    let outcome = case.setup().run(&lines(), Job::canon(canonicalizer.clone()), log.as_bytes());
    assert_eq!(outcome.output, expected, "{canonicalizer:?} on {log}");
    let (mut codec, mut parser) = (Codec::new(Format::Json, canonicalizer).clone(), Parser::new());
    for record in log.lines() {
        let digest = codec.digest_text(&mut parser, record.as_bytes(), algorithm).ok();
        assert_eq!(
            digest,
            rules.model(record).map(|it| algorithm.digest(it.as_bytes())),
            "{codec:?}"
        );
    }
}

/// An attached digest is the model's, changes nothing else, and verifies until it is altered.
fn attached_digests(case: &mut Case, mut rules: Rules, log: &str) {
    let dice = &mut case.settings;
    let (algorithm, encoding) = (dice.pick(Algorithm::ALL), dice.pick(DigestEncoding::ALL));
    let keys: &[&str] = dice.pick(&[&["_id"][..], &["a"], &["a", "b"], &["b", "_id"]]);
    let pointer = String::from_iter(keys.iter().flat_map(|key| ["/", key]));
    let (setup, canonicalizer) = (case.setup(), rules.canonicalizer());
    let job = Job::hash(canonicalizer.clone(), algorithm)
        .digest_encoding(encoding)
        .attach(&pointer)
        .unwrap();
    let attached = setup.run(&lines(), job, log.as_bytes());

    let own = Vec::from_iter(keys.iter().map(|key| Step::Key(key)));
    let others = |record: &str| {
        let paths = [std::slice::from_ref(&own), &[]];
        masking::edited(Document::parse(record.as_bytes()).unwrap().value(), paths, &mut Vec::new())
            .unwrap()
    };
    rules.excluded.push(own.clone());
    let (mut written, mut altered) = (attached.output.lines(), String::new());
    for record in log.lines() {
        let document = Document::parse(record.as_bytes()).unwrap();
        let parent = document.value().pointer(&pointer[..pointer.rfind('/').unwrap()]);
        if parent.is_none_or(|it| it.kind() != Kind::Object) || rules.model(record).is_none() {
            continue;
        }
        let line = written.next().unwrap();
        let digest =
            encoding.encode(algorithm.digest(rules.model(line).unwrap().as_bytes()).as_bytes());
        let found = Document::parse(line.as_bytes()).unwrap();
        let found = found.value().pointer(&pointer).unwrap().as_str().unwrap();
        assert_eq!(
            (&*found, others(line)),
            (&*digest, others(record)),
            "{canonicalizer:?} on {record}"
        );
        altered += &(line.replace(&digest, &digest[1..]) + "\n");
    }
    assert_eq!(written.next(), None);

    let verifying = lines().verify(&pointer, canonicalizer, algorithm, encoding).unwrap();
    assert_eq!(
        setup.run(&verifying, Job::ingest(), attached.output.as_bytes()).output,
        attached.output
    );
    let refused = setup.run(&verifying, Job::ingest(), altered.as_bytes());
    assert!(refused.rejections.iter().all(|it| it.error().kind() == ErrorKind::DigestMismatch));
    assert_eq!(refused.output, "");
}

/// Two values get the same keyed mask just if they are equal.
fn keyed_masks(case: &mut Case, log: &str) {
    let masking = lines().mask("/*").unwrap().mask_key(b"key").unwrap();
    let masked = case.setup().run(&masking, Job::ingest(), log.as_bytes()).output;
    let values = |log: &str| {
        let records = log.lines().map(|it| Document::parse(it.as_bytes()).unwrap());
        let members =
            |it: Document| Vec::from_iter(it.value().members().map(|(_, it)| Document::from(it)));
        Vec::from_iter(records.flat_map(members))
    };
    let (values, masks) = (values(log), values(&masked));
    assert_eq!(values.len(), masks.len());
    let pairs = Vec::from_iter(values.iter().zip(&masks));
    for ((a, mask_a), (b, mask_b)) in pairs.iter().flat_map(|a| pairs.iter().map(move |b| (a, b))) {
        assert_eq!(
            (a == b, mask_a.to_string().len()),
            (mask_a == mask_b, 66),
            "{masking:?} on {log}"
        );
    }
}

/// Any text is a path or is refused in plain words, and excluding a path leaves what dropping it does.
fn any_path(path: &str) {
    const RECORD: &[u8] =
        br#"{"a":[{"a":1,"b c":[2,3]},4],"b":{"\u00e9":{"a":5},"0":6,"*":7},"":8}"#;
    match Canonicalizer::default().exclude(path) {
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
        Ok(excluding) => {
            let (setup, dropping) =
                (crate::common::stream::Setup::whole(), lines().drop(path).unwrap());
            let dropped = setup.run(&dropping, Job::canon(Canonicalizer::default()), RECORD);
            assert_eq!(setup.run(&lines(), Job::canon(excluding), RECORD).output, dropped.output);
        }
    }
}
