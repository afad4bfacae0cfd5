//! Reading a schema's documents, and finding what a reference leads to.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use percent_encoding::percent_decode_str;

use super::document::{Location, SchemaDocument};
use super::draft::{Draft, Vocabularies};
use super::error::SchemaError;
use super::evaluate::Evaluator;
use super::subschema::Compiled;
use crate::error::Error;
use crate::position::BOM;
use crate::printable::quoted;
use crate::scan::Backend;
use crate::tape::{Kind, OwnedTape, Parser, Value};

/// The anchor that `$recursiveAnchor` stands for. No schema can give an anchor this name.
pub(super) const RECURSIVE_ANCHOR: &str = "";

/// The base URI of a schema, before any `$id`. It is deep enough for references that start with `../`.
const BASE: &str = "jtape:/1/2/3/4/5/6/7/8/";

/// A part of a document that has a URI of its own.
pub(super) struct Resource {
    pub root: Location,
    nodes: Range<usize>,
    uri: Rc<str>,
    pub vocabularies: Vocabularies,
    anchors: HashMap<String, Location>,
    pub dynamic_anchors: Vec<(String, Location)>,
}

pub(super) struct Documents {
    pub all: Vec<Arc<SchemaDocument>>,
    pub resources: Vec<Resource>,
    /// The files that have been read.
    pub files: Vec<PathBuf>,
    by_uri: HashMap<String, usize>,
    roots: Vec<(String, PathBuf)>,
    /// The references that have been followed, by the resource that has them.
    followed: HashMap<(usize, String), Location>,
}

impl Documents {
    pub fn new(
        roots: &[(String, PathBuf)],
        draft: Draft,
        text: &[u8],
        path: Option<&Path>,
    ) -> Result<Self, SchemaError> {
        let mut documents = Self::with_roots(roots.to_vec());
        documents.files.extend(path.map(PathBuf::from));
        let folder = path.and_then(Path::parent).unwrap_or(Path::new(""));
        let name = path.map_or("the argument".into(), Path::to_string_lossy);
        let file = path.and_then(Path::file_name).unwrap_or_default().as_encoded_bytes();
        const NO_URI_BYTES: &percent_encoding::AsciiSet =
            &percent_encoding::NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
        let uri = format!("{BASE}{}", percent_encoding::percent_encode(file, NO_URI_BYTES));
        documents.add_roots_around(BASE, folder);
        documents.load(&uri, &name, text, draft)?;
        // Schemas that are published together refer to each other from their `$id`s.
        let id = Rc::clone(&documents.resources[documents.resource_at(Location::default())].uri);
        documents.add_roots_around(&id, folder);
        Ok(documents)
    }

    fn with_roots(roots: Vec<(String, PathBuf)>) -> Self {
        Self {
            all: Vec::new(),
            resources: Vec::new(),
            files: Vec::new(),
            by_uri: HashMap::new(),
            roots,
            followed: HashMap::new(),
        }
    }

    /// Lets `folder` and those above it stand for the folder of `uri` and those above that.
    fn add_roots_around(&mut self, uri: &str, folder: &Path) {
        let (start, mut folder) = (uri.find("//").map_or(0, |at| at + 2), folder.to_owned());
        for (at, _) in uri.rmatch_indices('/').take_while(|&(at, _)| at >= start) {
            self.roots.push((uri[..=at].into(), folder.clone()));
            folder.push("..");
        }
    }

    /// Adds a document, and gives its outermost resource. `draft` is for one that has no `$schema`.
    fn load(
        &mut self,
        uri: &str,
        name: &str,
        text: &[u8],
        draft: Draft,
    ) -> Result<usize, SchemaError> {
        let (mut parser, mut tape) = (Parser::new().max_depth(128), OwnedTape::default());
        let root = parser
            .parse(text.strip_prefix(BOM).unwrap_or(text))
            .map_err(|error| SchemaError::new(name, error.with_hint(None)))?;
        tape.copy(&root.tape_with(*root.index()), root.nodes());
        let shown = if uri.starts_with("jtape:") { name } else { uri };
        let prefix = if self.all.is_empty() { String::new() } else { format!("{shown}#") };
        let document = Arc::new(SchemaDocument { name: name.into(), prefix, tape });
        let (location, resource) =
            (Location { document: self.all.len(), node: 0 }, self.resources.len());
        self.all.push(Arc::clone(&document));
        self.add_resource(location, root, uri, Vocabularies::of(draft));
        self.scan(&document, location.document, root, resource)?;
        if name != uri {
            let draft = self.resources[resource].vocabularies.draft;
            check_against_meta_schema(draft, root)
                .map_err(|error| SchemaError::new(name, error))?;
        }
        Ok(resource)
    }

    fn add_resource(
        &mut self,
        root: Location,
        value: Value<'_>,
        uri: &str,
        vocabularies: Vocabularies,
    ) -> usize {
        self.by_uri.insert(uri.into(), self.resources.len());
        self.resources.push(Resource {
            root,
            nodes: value.nodes(),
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
                resource = self.add_resource(location, schema, &uri, vocabularies);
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
        let location = self.follow(document, value, resource)?;
        let draft = self.resources[self.resource_at(location)].vocabularies.draft;
        let meta_schema = &self.all[location.document];
        meta_schema.with(location.node, |root| {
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
        let holds = |it: &Resource| {
            it.root.document == location.document && it.nodes.contains(&location.node)
        };
        self.resources.iter().rposition(holds).expect("each document is a resource")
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
        Ok((uri.map_err(|_| format!("{} is no URI", quoted(reference)))?.into_string(), fragment))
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
        let key = (resource, reference.to_string());
        if let Some(&location) = self.followed.get(&key) {
            return Ok(location);
        }
        let nowhere = |cause: String| {
            document.invalid(
                value,
                format!("the reference {} leads nowhere: {cause}", quoted(&*reference)),
            )
        };
        let (uri, fragment) = self.absolute(resource, &reference).map_err(nowhere)?;
        let target = match self.by_uri.get(&uri) {
            Some(&known) => known,
            None => {
                let (name, text) = self.read(&uri).map_err(nowhere)?;
                self.load(&uri, &name, &text, self.resources[resource].vocabularies.draft)?
            }
        };
        let Resource { root, anchors, .. } = &self.resources[target];
        let location = match fragment.is_empty() || fragment.starts_with('/') {
            true => self.all[root.document].with(root.node, |value| {
                Some(Location { node: value.pointer(&fragment)?.node(), ..*root })
            }),
            false => anchors.get(&fragment).copied(),
        };
        let location = location.ok_or_else(|| nowhere("its document has no such part".into()))?;
        self.followed.insert(key, location);
        Ok(location)
    }

    /// The name and the text of the document at `uri`. A built-in one is named by its URI.
    fn read(&mut self, uri: &str) -> Result<(String, Vec<u8>), String> {
        if let Some(text) = built_in(uri) {
            return Ok((uri.into(), text));
        }
        let (rest, folder) = (self.roots.iter())
            .find_map(|(start, folder)| Some((uri.strip_prefix(start)?, folder)))
            .ok_or("nothing is fetched, and no root gives it a folder")?;
        let rest =
            PathBuf::from(&*percent_decode_str(rest.trim_start_matches('/')).decode_utf8_lossy());
        if !rest.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err("it leaves the folder of its root".into());
        }
        let path = folder.join(rest);
        let name = path.to_string_lossy().into_owned();
        let text = std::fs::read(&path)
            .map_err(|error| format!("cannot read {}: {error}", quoted(&name)))?;
        self.files.push(path);
        Ok((name, text))
    }
}

/// The text of one of the meta-schemas, which the `referencing` crate carries.
fn built_in(uri: &str) -> Option<Vec<u8>> {
    let uri = Draft::named_by(uri).map_or(uri, |draft| draft.meta_schema());
    let base =
        jsonschema::uri::from_str(uri).ok().filter(|_| uri.contains("://json-schema.org/"))?;
    Some(referencing::SPECIFICATIONS.resolver(base).lookup(uri).ok()?.contents().to_string().into())
}

fn check_against_meta_schema(draft: Draft, schema: Value<'_>) -> Result<(), Error> {
    static META_SCHEMAS: [OnceLock<Compiled>; Draft::ALL.len()] = [const { OnceLock::new() }; _];
    let meta_schema = META_SCHEMAS[draft as usize].get_or_init(|| {
        let (uri, mut documents) = (draft.meta_schema(), Documents::with_roots(Vec::new()));
        let loaded = documents.load(uri, uri, &built_in(uri).unwrap_or_default(), draft);
        loaded
            .and_then(|_| super::compile::compile(documents, false))
            .expect("the meta-schemas are valid")
    });
    Evaluator::new(Backend::default()).check_compiled(meta_schema, schema)
}
