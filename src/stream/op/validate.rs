//! `validate`: counting the records that have passed every stage.

use super::halves::{Op, WriteBytes};
use super::results::Results;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::stream::plan::Demand;
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};

#[derive(Debug)]
pub(super) struct Validate;

impl Work for Validate {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(self, &mut WriteBytes)
    }
}

impl Op for Validate {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand::of(Detail::Count))
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        _: &mut Codec,
        _: &mut Results<()>,
    ) -> Result<(), Error> {
        records.take_all();
        Ok(())
    }
}
