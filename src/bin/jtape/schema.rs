//! The options that name a JSON Schema.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use jtape::{Draft, Schema, SchemaOptions};

use crate::args::one_of;
use crate::failure::Failure;

#[derive(Args)]
pub struct SchemaArgs {
    /// Reject records that break this JSON Schema: a file, or its text if that starts with {
    #[arg(long, global = true, help_heading = "Schema", value_name = "FILE", value_hint = ValueHint::FilePath)]
    schema: Option<PathBuf>,

    /// The draft of a schema that has no $schema [default: 2020-12]
    #[arg(long, global = true, help_heading = "Schema", value_name = "DRAFT")]
    #[arg(value_parser = one_of(Draft::ALL, Draft::name))]
    schema_draft: Option<Draft>,

    /// Find the references that start with URI in FOLDER; nothing is ever fetched
    #[arg(long, global = true, help_heading = "Schema", value_name = "URI=FOLDER", value_parser = root)]
    schema_root: Vec<(String, String)>,

    /// Check the keyword `format`, which is otherwise a note
    #[arg(long, global = true, help_heading = "Schema")]
    assert_formats: bool,
}

fn root(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(uri, folder)| (uri.into(), folder.into()))
        .ok_or("expected URI=FOLDER")
}

impl SchemaArgs {
    /// The schema's file, unless there is no schema or its text was given.
    pub fn file(&self) -> Option<&Path> {
        self.schema.as_deref().filter(|it| !it.as_os_str().as_encoded_bytes().starts_with(b"{"))
    }

    pub fn compile(&self) -> Result<Option<Schema>, Failure> {
        let Some(source) = &self.schema else {
            let is_idle =
                self.schema_draft.is_some() || !self.schema_root.is_empty() || self.assert_formats;
            let message = "--schema-draft, --schema-root and --assert-formats need --schema";
            return if is_idle { Err(Failure::Usage(message.into())) } else { Ok(None) };
        };
        let options = SchemaOptions::new()
            .draft(self.schema_draft.unwrap_or_default())
            .assert_formats(self.assert_formats);
        let options = self
            .schema_root
            .iter()
            .fold(options, |options, (uri, folder)| options.root(uri, folder));
        let schema = match self.file() {
            Some(path) => options.open(path),
            None => options.compile(source.as_os_str().as_encoded_bytes()),
        };
        schema.map(Some).map_err(|error| Failure::Usage(error.to_string()))
    }
}
