//! Reading a schema's documents, and finding what a reference leads to.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use percent_encoding::percent_decode_str;

use super::document::{Location, SchemaDocument};
use super::draft::{Draft, Vocabularies};
use super::error::{SchemaError, in_full};
use super::evaluate::Evaluator;
use super::finder::FileFinder;
use super::parts::PartIndex;
use super::subschema::Compiled;
use crate::error::{Error, ErrorKind};
use crate::hint::{Hint, Setting};
use crate::scan::Backend;
use crate::tape::{Kind, Value};

/// The anchor that `$recursiveAnchor` stands for. No schema can give an anchor this name.
pub(super) const RECURSIVE_ANCHOR: &str = "";

/// The base URI of a schema, before any `$id`. It is deep enough for references that start with `../`.
const BASE: &str = "jtape:/1/2/3/4/5/6/7/8/";

/// A part of a document that has a URI of its own.
pub(super) struct Resource {
    pub root: Location,
    nodes: Range<usize>,
    /// The resource that this one is embedded in.
    outer: Option<usize>,
    uri: Rc<str>,
    pub vocabularies: Vocabularies,
    anchors: HashMap<String, Location>,
    /// In the order of their locations.
    pub dynamic_anchors: Vec<(String, Location)>,
}

impl Resource {
    pub fn has_dynamic_anchor(&self, name: &str, location: Location) -> bool {
        let found = self.dynamic_anchors.binary_search_by_key(&location, |(_, at)| *at);
        found.is_ok_and(|index| self.dynamic_anchors[index].0 == name)
    }
}

/// Why a reference could not be followed.
enum DeadEnd {
    /// No document was found, for this reason.
    Absent(String),
    Faulty(SchemaError),
}

#[derive(Default)]
pub(super) struct Documents {
    pub all: Vec<Arc<SchemaDocument>>,
    pub resources: Vec<Resource>,
    /// The files that have been read.
    pub files: Vec<PathBuf>,
    /// The subschema that records are checked against.
    pub start: Location,
    /// The draft that the caller has named, for documents that do not settle their own.
    named_draft: Option<Draft>,
    /// Whether only a part of the first document was asked for. The rest need not be a schema.
    is_container: bool,
    /// The parts of such a document that references have led to. Each is checked by itself.
    checked_parts: HashSet<Location>,
    /// For each document, its resources in the order of its text.
    by_document: Vec<Vec<usize>>,
    by_uri: HashMap<String, usize>,
    /// The outermost resource of each file, by its canonical path.
    by_file: HashMap<PathBuf, usize>,
    finder: FileFinder,
    parts: PartIndex,
    /// The references that have been followed, by the resource that has them.
    followed: HashMap<(usize, String), Location>,
}

impl Documents {
    /// Reads `text`, which is that of the file at `path` if there is one. Unless it is empty,
    /// `fragment` names the part that is the schema.
    pub fn new(
        roots: &[(String, PathBuf)],
        named_draft: Option<Draft>,
        text: &[u8],
        path: Option<&Path>,
        fragment: &str,
    ) -> Result<Self, SchemaError> {
        let (finder, is_container) = (FileFinder::new(roots), !fragment.is_empty());
        let mut documents = Self { named_draft, is_container, finder, ..Self::default() };
        let folder = path.and_then(Path::parent).unwrap_or(Path::new(""));
        let name = path.map_or("the argument".into(), Path::to_string_lossy);
        let file = path.and_then(Path::file_name).unwrap_or_default().as_encoded_bytes();
        const NO_URI_BYTES: &percent_encoding::AsciiSet =
            &percent_encoding::NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
        let uri = format!("{BASE}{}", percent_encoding::percent_encode(file, NO_URI_BYTES));
        documents.finder.add_roots_around(BASE, folder);
        let resource = documents.load(&uri, &name, path, text, named_draft.unwrap_or_default())?;
        // Schemas that are published together refer to each other from their `$id`s.
        documents.finder.add_roots_around(&documents.resources[resource].uri, folder);
        documents.start = documents
            .part(resource, &percent_decode_str(fragment).decode_utf8_lossy())?
            .ok_or_else(|| SchemaError::no_such_part(&name, fragment))?;
        Ok(documents)
    }

    /// Adds a document, and gives its outermost resource. `draft` is for one that has no `$schema`.
    /// A built-in document is named by its URI.
    fn load(
        &mut self,
        uri: &str,
        name: &str,
        path: Option<&Path>,
        text: &[u8],
        draft: Draft,
    ) -> Result<usize, SchemaError> {
        let shown = if uri.starts_with("jtape:") { name } else { uri };
        let prefix = if self.all.is_empty() { String::new() } else { format!("{shown}#") };
        let document = Arc::new(SchemaDocument::parse(name, prefix, path.map(Into::into), text)?);
        let (location, resource) =
            (Location { document: self.all.len(), node: 0 }, self.resources.len());
        self.all.push(Arc::clone(&document));
        self.by_document.push(Vec::new());
        self.files.extend(path.map(PathBuf::from));
        self.by_file.extend(path.and_then(|it| Some((it.canonicalize().ok()?, resource))));
        document.with(0, |root| {
            self.add_resource(location, root, None, uri, Vocabularies::of(draft));
            self.scan(&document, location.document, root, resource)?;
            if name != uri && !(self.is_container && location.document == 0) {
                self.check(location)?;
            }
            Ok(resource)
        })
    }

    /// Checks the schema at `location` against the meta-schema of its draft.
    fn check(&self, location: Location) -> Result<(), SchemaError> {
        let document = &self.all[location.document];
        let draft = self.resources[self.resource_at(location)].vocabularies.draft;
        document.with(location.node, |schema| {
            let Err(error) = check_against_meta_schema(draft, schema) else { return Ok(()) };
            // Up to 3.0, OpenAPI makes `exclusiveMinimum` a flag as draft 4 does, but names no
            // draft. The compiler reads such a flag in every draft.
            let root = schema.with_node(0);
            let is_in_api = root.get("openapi").or_else(|| root.get("swagger")).is_some();
            match is_in_api && check_against_meta_schema(Draft::V4, schema).is_ok() {
                true => Ok(()),
                false => Err(SchemaError::new(&document.name, error)),
            }
        })
    }

    fn add_resource(
        &mut self,
        root: Location,
        value: Value<'_>,
        outer: Option<usize>,
        uri: &str,
        vocabularies: Vocabularies,
    ) -> usize {
        self.by_uri.insert(uri.into(), self.resources.len());
        self.by_document[root.document].push(self.resources.len());
        self.resources.push(Resource {
            root,
            nodes: value.nodes(),
            outer,
            uri: uri.into(),
            vocabularies,
            anchors: HashMap::new(),
            dynamic_anchors: Vec::new(),
        });
        self.resources.len() - 1
    }

    /// Notes the identifiers and anchors of `schema` and of its subschemas.
    fn scan(
        &mut self,
        document: &SchemaDocument,
        index: usize,
        schema: Value<'_>,
        mut resource: usize,
    ) -> Result<(), SchemaError> {
        let location = Location { document: index, node: schema.node() };
        let text =
            |keyword: &str| schema.get(keyword).and_then(|value| Some((value, value.as_str()?)));
        let mut vocabularies = self.resources[resource].vocabularies;
        if let Some((value, uri)) =
            text("$schema").filter(|_| location.node == 0 || text("$id").or(text("id")).is_some())
        {
            vocabularies = self.vocabularies(document, value, &uri, resource)?;
        }
        if location.node == 0 {
            self.resources[resource].vocabularies = vocabularies;
        }
        let draft = vocabularies.draft;
        let is_hidden_by_reference = draft <= Draft::V7 && text("$ref").is_some();
        if let Some((value, id)) =
            text(if draft == Draft::V4 { "id" } else { "$id" }).filter(|_| !is_hidden_by_reference)
        {
            let (uri, anchor) =
                self.absolute(resource, &id).map_err(|cause| document.invalid(value, cause))?;
            if location.node == 0 {
                self.resources[resource].uri = uri.as_str().into();
                self.by_uri.entry(uri).or_insert(resource);
            } else if *uri != *self.resources[resource].uri {
                resource = self.add_resource(location, schema, Some(resource), &uri, vocabularies);
            }
            self.resources[resource].anchors.insert(anchor, location);
        }
        let Resource { root, anchors, dynamic_anchors, .. } = &mut self.resources[resource];
        if let Some((_, name)) = text("$anchor").filter(|_| draft >= Draft::V2019) {
            anchors.insert(name.into(), location);
        }
        if let Some((_, name)) = text("$dynamicAnchor").filter(|_| draft >= Draft::V2020) {
            anchors.entry(name.to_string()).or_insert(location);
            dynamic_anchors.push((name.into(), location));
        }
        if draft == Draft::V2019
            && *root == location
            && schema.get("$recursiveAnchor").and_then(Value::as_bool) == Some(true)
        {
            dynamic_anchors.push((RECURSIVE_ANCHOR.into(), location));
        }
        for (keyword, value) in schema.members() {
            let subschemas = match &*keyword {
                "definitions" | "$defs" | "properties" | "patternProperties" | "dependencies"
                | "dependentSchemas" => Vec::from_iter(value.pairs().map(|(_, inner)| inner)),
                "enum" | "const" => continue,
                _ if !vocabularies.has(&keyword) => continue,
                _ if value.kind() == Kind::Array => value.elements().collect(),
                _ => vec![value],
            };
            for subschema in subschemas.into_iter().filter(|it| it.kind() == Kind::Object) {
                self.scan(document, index, subschema, resource)?;
            }
        }
        Ok(())
    }

    /// What the meta-schema `uri`, which is the text of `value`, chooses.
    fn vocabularies(
        &mut self,
        document: &SchemaDocument,
        value: Value<'_>,
        uri: &str,
        resource: usize,
    ) -> Result<Vocabularies, SchemaError> {
        if let Some(draft) = Draft::named_by(uri) {
            return Ok(Vocabularies::of(draft));
        }
        if Draft::is_unversioned(uri) {
            return Ok(Vocabularies::of(self.named_draft.unwrap_or_default()));
        }
        let location = match (self.resolve(document, value, uri, resource), self.named_draft) {
            (Ok(location), _) => location,
            (Err(DeadEnd::Faulty(error)), _) => return Err(error),
            (Err(DeadEnd::Absent(_)), Some(draft)) => return Ok(Vocabularies::of(draft)),
            (Err(DeadEnd::Absent(cause)), None) => {
                let message = format!("the meta-schema {} is unknown: {cause}", in_full(uri));
                let advice = "{} names a draft to read the schema in, \
                              and {} a folder that has the meta-schema";
                let hint = Hint::new(advice, Setting::SchemaDraft).and(Setting::SchemaRoot);
                let error = value.error(ErrorKind::Schema, message).with_hint(hint);
                return Err(SchemaError::new(&document.name, error));
            }
        };
        let inherited = self.resources[self.resource_at(location)].vocabularies.draft;
        let meta_schema = &self.all[location.document];
        meta_schema.with(location.node, |root| {
            let draft = Draft::of_meta_schema(root).unwrap_or(inherited);
            let Some(listed) = root.get("$vocabulary") else { return Ok(Vocabularies::of(draft)) };
            let mut chosen = Vocabularies {
                has_applicator: false,
                has_unevaluated: false,
                has_validation: false,
                ..Vocabularies::of(draft)
            };
            for (uri, is_required) in listed.members() {
                match uri
                    .strip_prefix("https://json-schema.org/draft/")
                    .and_then(|rest| rest.rsplit('/').next())
                {
                    Some("applicator") => {
                        chosen.has_applicator = true;
                        chosen.has_unevaluated |= draft == Draft::V2019;
                    }
                    Some("unevaluated") => chosen.has_unevaluated = true,
                    Some("validation") => chosen.has_validation = true,
                    Some("format-assertion") => chosen.has_format_assertion = true,
                    None if is_required.as_bool() == Some(true) => {
                        return Err(meta_schema
                            .invalid(is_required, "this vocabulary is required, but unknown"));
                    }
                    _ => {}
                }
            }
            Ok(chosen)
        })
    }

    /// The innermost resource that holds `location`.
    pub fn resource_at(&self, location: Location) -> usize {
        let all = &self.by_document[location.document];
        let started = all.partition_point(|&it| self.resources[it].root <= location);
        // The last resource that starts before the location holds it, or lies in one that does.
        std::iter::successors(Some(all[started - 1]), |&it| self.resources[it].outer)
            .find(|&it| self.resources[it].nodes.contains(&location.node))
            .expect("each document is a resource")
    }

    /// The URI that `reference` stands for within `resource`, and its decoded fragment.
    fn absolute(&self, resource: usize, reference: &str) -> Result<(String, String), String> {
        let (path, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let (base, fragment) = (
            &self.resources[resource].uri,
            percent_decode_str(fragment).decode_utf8_lossy().into(),
        );
        if path.is_empty() {
            return Ok((base.to_string(), fragment));
        }
        let uri = jsonschema::uri::from_str(base)
            .and_then(|base| jsonschema::uri::resolve_against(&base.borrow(), path));
        Ok((uri.map_err(|_| format!("{} is no URI", in_full(reference)))?.into_string(), fragment))
    }

    /// Where the string `value`, which is in `resource` of `document`, leads.
    pub fn follow(
        &mut self,
        document: &SchemaDocument,
        value: Value<'_>,
        resource: usize,
    ) -> Result<Location, SchemaError> {
        let reference = value
            .as_str()
            .ok_or_else(|| document.invalid(value, "a reference must be a string"))?;
        self.resolve(document, value, &reference, resource).map_err(|dead_end| match dead_end {
            DeadEnd::Absent(cause) => document.invalid(value, nowhere(&reference, &cause)),
            DeadEnd::Faulty(error) => error,
        })
    }

    /// Where `reference`, which is the text of `value`, leads.
    fn resolve(
        &mut self,
        document: &SchemaDocument,
        value: Value<'_>,
        reference: &str,
        resource: usize,
    ) -> Result<Location, DeadEnd> {
        let key = (resource, reference.to_string());
        if let Some(&location) = self.followed.get(&key) {
            return Ok(location);
        }
        let (uri, fragment) = self.absolute(resource, reference).map_err(DeadEnd::Absent)?;
        let target = match self.by_uri.get(&uri) {
            Some(&known) => known,
            None => self.open(&uri, reference, resource)?,
        };
        let location = self.part(target, &fragment).map_err(DeadEnd::Faulty)?.ok_or_else(|| {
            let cause = nowhere(reference, "its document has no such part");
            DeadEnd::Faulty(document.invalid(value, cause))
        })?;
        self.followed.insert(key, location);
        Ok(location)
    }

    /// The part of `resource` that a decoded `fragment` names, as a JSON Pointer or an anchor.
    fn part(&mut self, resource: usize, fragment: &str) -> Result<Option<Location>, SchemaError> {
        let Resource { root, anchors, .. } = &self.resources[resource];
        let found = match fragment.is_empty() || fragment.starts_with('/') {
            true => self.parts.find(&self.all[root.document], *root, fragment),
            false => anchors.get(fragment).copied(),
        };
        if let Some(location) = found.filter(|it| self.is_container && it.document == 0)
            && self.checked_parts.insert(location)
        {
            self.check(location)?;
        }
        Ok(found)
    }

    /// Loads the document at `uri`, which `reference` in `resource` stands for, and gives its
    /// outermost resource.
    fn open(&mut self, uri: &str, reference: &str, resource: usize) -> Result<usize, DeadEnd> {
        let Resource { root, vocabularies: Vocabularies { draft, .. }, .. } =
            self.resources[resource];
        if let Some(text) = built_in(uri) {
            return self.load(uri, uri, None, &text, draft).map_err(DeadEnd::Faulty);
        }
        let read = |path: PathBuf| match fs::read(&path) {
            Ok(text) => Ok((path, text)),
            Err(error) => Err(format!("cannot read {}: {error}", in_full(&path.to_string_lossy()))),
        };
        let (path, text) = match self.finder.under_root(uri).and_then(read) {
            Ok(found) => found,
            Err(cause) => {
                let written = reference.split('#').next().unwrap_or_default();
                let neighbours = [root.document, 0].map(|it| self.all[it].path.as_deref());
                let found = self.finder.search(uri, written, neighbours);
                let path = found.and_then(|path| path.ok_or(cause)).map_err(DeadEnd::Absent)?;
                // With a relative `$id`, a file could otherwise be loaded under ever longer URIs.
                if let Some(&known) = path.canonicalize().ok().and_then(|it| self.by_file.get(&it))
                {
                    return Ok(known);
                }
                read(path).map_err(DeadEnd::Absent)?
            }
        };
        self.load(uri, &path.to_string_lossy(), Some(&path), &text, draft).map_err(DeadEnd::Faulty)
    }
}

fn nowhere(reference: &str, cause: &str) -> String {
    format!("the reference {} leads nowhere: {cause}", in_full(reference))
}

/// The text of one of the meta-schemas, which the `referencing` crate carries.
fn built_in(uri: &str) -> Option<Vec<u8>> {
    let draft = Draft::named_by(uri).or_else(|| Draft::is_unversioned(uri).then(Draft::default));
    let uri = draft.map_or(uri, |draft| draft.meta_schema());
    let base =
        jsonschema::uri::from_str(uri).ok().filter(|_| uri.contains("://json-schema.org/"))?;
    Some(referencing::SPECIFICATIONS.resolver(base).lookup(uri).ok()?.contents().to_string().into())
}

fn check_against_meta_schema(draft: Draft, schema: Value<'_>) -> Result<(), Error> {
    static META_SCHEMAS: [OnceLock<Compiled>; Draft::ALL.len()] = [const { OnceLock::new() }; _];
    let meta_schema = META_SCHEMAS[draft as usize].get_or_init(|| {
        let (uri, mut documents) = (draft.meta_schema(), Documents::default());
        let loaded = documents.load(uri, uri, None, &built_in(uri).unwrap_or_default(), draft);
        loaded
            .and_then(|_| super::compile::compile(documents, false))
            .map(|(compiled, _)| compiled)
            .expect("the meta-schemas are valid")
    });
    Evaluator::new(Backend::default()).check_compiled(meta_schema, schema)
}
