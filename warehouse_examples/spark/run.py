"""Weights a Spark DataFrame in a session of your own, and joins the weights back to it."""

from pathlib import Path

from pyspark.sql import SparkSession

import wfsql

HERE = Path(__file__).resolve().parent

spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.sql.shuffle.partitions", 2)
    .config("spark.buffer.pageSize", "1m")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", False)
    .config("spark.ui.showConsoleProgress", False)
    .config("spark.log.level", "ERROR")
    .enableHiveSupport()
    .getOrCreate()
)
sample = spark.read.csv(str(HERE.parent / "household" / "sample.csv"), header=True, inferSchema=True)
sample.createOrReplaceTempView("sample")

print(wfsql.run(HERE / "survey.yml", spark, schema="weighting").summary())

weighted = sample.join(spark.table("weighting.survey_weights"), "person_id")
weighted.groupBy("region").sum("weight").orderBy("region").show()
