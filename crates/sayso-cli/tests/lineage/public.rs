//! Events that real producers sent. Run with `SAYSO_PUBLIC_DATA=.. cargo test -- --ignored`.

use std::fs;

use serde_json::json;

use crate::pipeline::Pipeline;
use crate::support::public;

/// The samples whose names start so.
fn samples(prefix: &str) -> Vec<String> {
    let folder = public("openlineage");
    let names = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name());
    let names = names.map(|name| name.into_string().unwrap());
    let chosen = names.filter(|name| name.starts_with(prefix));
    chosen.map(|name| folder.join(name).to_str().unwrap().into()).collect()
}

/// With `z` forbidden one source.
fn ingesting(prefix: &str, forbidden: &str) -> Pipeline {
    let pipeline = Pipeline::new(&[]).file("-p", format!("forbid user:z to read on {forbidden};"));
    samples(prefix).iter().fold(pipeline, |pipeline, path| pipeline.flags(&["--lineage", path]))
}

/// Asserts that `z` is denied the dataset, and is left with these fields of it.
#[track_caller]
fn assert_left(pipeline: &Pipeline, dataset: &str, fields: &[&str]) {
    let request = format!("user:z to read on dataset:{}", json!(dataset));
    let run = pipeline.run(&["check", "--json", &request], "");
    run.assert_result(1, "forbidden");
    let mut left: Vec<String> =
        serde_json::from_value(run.json()["context"]["fields"].clone()).unwrap_or_default();
    left.sort();
    assert_eq!(left, fields);
}

#[test]
#[ignore = "needs public data"]
fn every_file_is_ingested_or_refused_with_its_cause() {
    let paths = samples("");
    assert!(paths.len() >= 13);
    for path in paths {
        let run = Pipeline::new(&[]).flags(&["--lineage", &path]).lineage(&["zombies"]);
        if path.ends_with("PARTIAL.json") {
            run.assert_refused("line 1, event 1: `eventTime` is missing");
        } else if path.ends_with(".json") || path.ends_with(".jsonl") {
            run.assert_result(0, "0 zombies");
        } else {
            run.assert_refused("this is not JSON");
        }
    }
}

#[test]
#[ignore = "needs public data"]
fn spark_repeats_indirect_inputs_under_every_column() {
    let table = "file:/tmp/cll_test/default.tbl1";
    let source = |name| format!("column:\"file:/tmp/cll_test/default.{name}\"");
    assert_left(&ingesting("spark-cll", &source("cll_source2#c")), table, &["ident", "trans"]);
    let filtered = ingesting("spark-cll", &source("cll_source1#b"));
    assert_left(&filtered, table, &[]);
    assert_left(&filtered.flags(&["--no-indirect"]), table, &["agg", "ident"]);

    let counts = "column:\"bigquery/bigquery-public-data.samples.shakespeare#word_count\"";
    for prefix in ["spark-bq", "spark-bq-2"] {
        let pipeline = ingesting(prefix, counts).flags(&["--no-indirect"]);
        assert_left(&pipeline, "file//tmp/outputs/1729097570970", &["word"]);
    }
}

#[test]
#[ignore = "needs public data"]
fn hive_tables_keep_their_lineage_through_a_drop_symlinks_and_a_late_create() {
    let hive = "hive://dataproc-producer-test-m:9083/default";
    let pipeline = ingesting("spark-hive", &format!("column:\"{hive}.t1#a\""));
    assert_left(&pipeline, &format!("{hive}.t2"), &["b"]);
    assert_left(&pipeline, "hdfs://dataproc-producer-test-m//user/hive/warehouse/t2", &["b"]);
}

#[test]
#[ignore = "needs public data"]
fn hives_masking_frees_nothing() {
    let text = fs::read_to_string(&samples("hive-masking")[0]).unwrap();
    let mut event: serde_json::Value = serde_json::from_str(&text).unwrap();
    event["eventTime"] = json!("2025-01-01T00:00:00Z");
    event["run"]["runId"] = json!("1");
    let forbid = "forbid user:z to read on column:\"hive://localhost:9083/test.t1#a\";";
    let pipeline = Pipeline::new(&[event]).file("-p", forbid);
    // The table is grouped by the forbidden column, which thus shapes every other.
    assert_left(&pipeline, "hive://localhost:9083/test.xxx", &[]);
    assert_left(
        &pipeline.flags(&["--no-indirect"]),
        "hive://localhost:9083/test.xxx",
        &["a", "ma"],
    );
}

#[test]
#[ignore = "needs public data"]
fn airflow_loads_two_files_column_by_column() {
    for file in ["copied", "test"] {
        let pipeline = ingesting("airflow", &format!("column:\"gs://mock-bucket/{file}.csv#b\""));
        assert_left(&pipeline, "bigquery/mock-project.test.upload", &["a", "c", "d"]);
    }
}

#[test]
#[ignore = "needs public data"]
fn dbt_makes_two_columns_from_one() {
    let schema = "spark://localhost:10000/demo_schema";
    let pipeline = ingesting("dbt", &format!("column:\"{schema}.source_table#id\""));
    let target = format!("{schema}.target_table");
    assert_left(&pipeline.flags(&["--no-indirect"]), &target, &["complex_id"]);
}

#[test]
#[ignore = "needs public data"]
fn marquez_carries_an_email_through_jobs_that_start_at_the_same_instant() {
    let pipeline = ingesting("marquez", "column:\"food_delivery/public.customers#email\"");
    let left = [
        "driver_id",
        "order_delivered_on",
        "order_delivery_time",
        "order_id",
        "order_placed_on",
        "restaurant_id",
    ];
    assert_left(&pipeline, "food_delivery/public.top_delivery_times", &left);
    // Three of its columns have no column lineage, and so derive from all inputs.
    assert_left(&pipeline, "food_delivery/public.discounts", &["amount_off"]);
    let run = pipeline.lineage(&["descendants", "dataset:food_delivery/public.menus"]);
    run.assert_result(0, "public.popular_orders_day_of_week");
}
