use extendr_api::prelude::*;
use kinstat_core::numeric::wald::wald_test;

use crate::call::respond;

#[extendr]
fn rs_wald_test(input: List) -> List {
    respond(input, |input| {
        let test = wald_test(
            &input.vector("estimate")?,
            &input.matrix("variance")?,
            &input.matrix("contrast")?,
            &input.vector("null")?,
        )?;
        Ok(list!(
            statistic = test.statistic,
            df = test.df as i32,
            p_value = test.p_value
        ))
    })
}

extendr_module! {
    mod wald;
    fn rs_wald_test;
}
