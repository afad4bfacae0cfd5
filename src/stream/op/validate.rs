//! `validate`: counting the records that have passed every stage.

use super::job::Work;
use super::{Op, Results, WriteBytes};
use crate::stream::plan::{Demand, Detail};
use crate::stream::records::Records;
use crate::stream::run::Run;
use crate::{Codec, Error, Format, RunError, SettingError, Summary};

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
