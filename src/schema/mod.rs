//! JSON Schema.
//!
//! `documents` reads a schema and all that it refers to, `compile` turns those into [`Subschema`]s,
//! `evaluate` gives a record's verdict, and `explain` puts a fault into words. In a run, `shaped`
//! passes most records before that, with no tape.

mod compile;
mod discriminator;
mod document;
mod documents;
mod draft;
mod error;
mod evaluate;
mod explain;
mod finder;
mod ignored;
mod keys;
mod number;
mod parts;
mod pattern;
mod quick;
mod scalars;
mod shaped;
mod shortcuts;
mod subschema;

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::documents::Documents;
pub use self::draft::Draft;
pub use self::error::SchemaError;
use self::evaluate::Evaluator;
use self::ignored::IgnoredKeyword;
pub(crate) use self::shaped::ShapeChecker;
use self::subschema::SharedSchema;
use crate::error::Error;
use crate::scan::Backend;
use crate::tape::Value;

/// A compiled JSON Schema. Clones share it, and any number of threads can use it at once.
///
/// ```
/// let schema = jtape::Schema::new(r#"{"properties": {"price": {"multipleOf": 0.01}}}"#)?;
/// let mut parser = jtape::Parser::new();
/// assert!(schema.check(parser.parse(br#"{"price": 19.99}"#)?).is_ok());
///
/// let error = schema.check(parser.parse(br#"{"price": 19.999}"#)?).unwrap_err();
/// assert_eq!((error.pointer(), error.keyword()), ("/price", Some("/properties/price/multipleOf")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Schema(SharedSchema, Option<Arc<IgnoredKeyword>>);

impl Schema {
    /// Compiles `text` with the default [`SchemaOptions`].
    pub fn new(text: impl AsRef<[u8]>) -> Result<Self, SchemaError> {
        SchemaOptions::new().compile(text)
    }

    /// The files that the schema was read from: its own, and those that it refers to.
    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.0.files
    }

    /// The first keyword that looks like a rule but has no effect, such as `const` in draft 4, a
    /// sibling of `$ref` up to draft 7, or `nullable`. It comes with the name of its file, and the
    /// [`Error`] has its place in that file and the reason.
    ///
    /// ```
    /// let schema = jtape::Schema::new(r#"{"type": "string", "nullable": true}"#)?;
    /// let (_, keyword) = schema.ignored_keyword().unwrap();
    /// assert_eq!((keyword.pointer(), keyword.column()), ("/nullable", 20));
    /// # Ok::<(), jtape::SchemaError>(())
    /// ```
    pub fn ignored_keyword(&self) -> Option<(&str, &Error)> {
        self.1.as_ref().map(|ignored| (&*ignored.document, &ignored.place))
    }

    /// Fails if `value` breaks the schema, repeats a key, or is past a limit of the check.
    pub fn check(&self, value: Value<'_>) -> Result<(), Error> {
        Evaluator::new(Backend::default()).check_compiled(&self.0, value)
    }

    /// Makes a checker that keeps its buffers from one value to the next, where
    /// [`check`](Self::check) allocates them each time.
    ///
    /// ```
    /// let mut checker = jtape::Schema::new(r#"{"required": ["id"]}"#)?.checker();
    /// let mut parser = jtape::Parser::new();
    /// assert!(checker.check(parser.parse(br#"{"id": 1}"#)?).is_ok());
    /// assert!(checker.check(parser.parse(b"{}")?).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn checker(&self) -> SchemaChecker {
        self.checker_on(Backend::default())
    }

    pub(crate) fn shape_checker(&self, backend: Backend) -> Option<ShapeChecker> {
        ShapeChecker::new(Arc::clone(&self.0), backend)
    }

    pub(crate) fn checker_on(&self, backend: Backend) -> SchemaChecker {
        SchemaChecker { schema: self.clone(), evaluator: Evaluator::new(backend) }
    }
}

/// A [`Schema`] with the buffers that one thread needs to check many values.
/// [`Schema::checker`] makes one.
pub struct SchemaChecker {
    schema: Schema,
    evaluator: Evaluator,
}

impl SchemaChecker {
    /// Gives the verdict of [`Schema::check`].
    #[inline]
    pub fn check(&mut self, value: Value<'_>) -> Result<(), Error> {
        self.evaluator.check_compiled(&self.schema.0, value)
    }
}

impl fmt::Debug for SchemaChecker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SchemaChecker").finish_non_exhaustive()
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}

/// How a [`Schema`] is read. Nothing is ever fetched from a network.
#[derive(Clone, Debug, Default)]
pub struct SchemaOptions {
    draft: Option<Draft>,
    roots: Vec<(String, PathBuf)>,
    asserts_formats: bool,
    lists_all_errors: bool,
}

impl SchemaOptions {
    /// Draft 2020-12, no roots, and `format` as a mere note.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the draft of a schema that has no `$schema`, or one whose meta-schema is not found.
    /// Without this, the second kind is refused.
    #[must_use]
    pub fn draft(self, draft: Draft) -> Self {
        Self { draft: Some(draft), ..self }
    }

    /// Finds the references that start with `uri` in `folder`.
    #[must_use]
    pub fn root(mut self, uri: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.roots.push((uri.into(), folder.into()));
        self
    }

    /// Sets whether `format` is checked.
    #[must_use]
    pub fn assert_formats(self, asserts_formats: bool) -> Self {
        Self { asserts_formats, ..self }
    }

    /// Sets whether an error has the record's other faults as its [`more`](Error::more), up to 100
    /// in all.
    ///
    /// ```
    /// let schema = jtape::SchemaOptions::new().all_errors(true).compile(r#"{"required": ["a", "b"]}"#)?;
    /// let error = schema.check(jtape::Parser::new().parse(b"{}")?).unwrap_err();
    /// assert_eq!((error.member(), error.more()[0].member()), (Some("a"), Some("b")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn all_errors(self, lists_all_errors: bool) -> Self {
        Self { lists_all_errors, ..self }
    }

    /// Compiles `text`. Its relative references are found in the current folder.
    pub fn compile(&self, text: impl AsRef<[u8]>) -> Result<Schema, SchemaError> {
        self.compile_in(text.as_ref(), None, "")
    }

    /// Compiles the file at `path`. Its relative references are found beside it.
    ///
    /// Unless a file has that whole name, `api.json#/components/schemas/Pet` is the part of
    /// `api.json` that a `$ref` with this fragment would lead to.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Schema, SchemaError> {
        let (path, fragment) = finder::split_fragment(path.as_ref());
        let text = std::fs::read(path).map_err(|error| SchemaError::unreadable(path, &error))?;
        self.compile_in(&text, Some(path), fragment)
    }

    fn compile_in(
        &self,
        text: &[u8],
        path: Option<&Path>,
        fragment: &str,
    ) -> Result<Schema, SchemaError> {
        let documents = Documents::new(&self.roots, self.draft, text, path, fragment)?;
        let (mut compiled, ignored) = compile::compile(documents, self.asserts_formats)?;
        compiled.lists_all_errors = self.lists_all_errors;
        Ok(Schema(Arc::new(AssertUnwindSafe(compiled)), ignored.map(Arc::new)))
    }
}
