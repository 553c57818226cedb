"""Reports one run with OpenLineage's own client: emit.py URL KEY OUTPUT [COMPRESSION]."""

import sys
from datetime import datetime, timezone

from openlineage.client import OpenLineageClient
from openlineage.client.event_v2 import InputDataset, Job, OutputDataset, Run, RunEvent, RunState
from openlineage.client.facet_v2 import column_lineage_dataset as columns
from openlineage.client.uuid import generate_new_uuid


def main(url: str, key: str, output: str, compression: str | None = None) -> None:
    transport = {
        "type": "http",
        "url": url,
        "auth": {"type": "api_key", "apiKey": key},
        "compression": compression,
    }
    client = OpenLineageClient(config={"transport": transport})
    run, job = Run(runId=str(generate_new_uuid())), Job(namespace="etl", name=output)
    email = columns.InputField(namespace="db", name="orders", field="email")
    facet = columns.ColumnLineageDatasetFacet(fields={"contact": columns.Fields([email])})
    written = OutputDataset(namespace="lake", name=output, facets={"columnLineage": facet})

    # As some producers do, it names the inputs at the start and the outputs at the end.
    for state, inputs, outputs in [
        (RunState.START, [InputDataset(namespace="db", name="orders")], []),
        (RunState.COMPLETE, [], [written]),
    ]:
        now = datetime.now(timezone.utc).isoformat()
        client.emit(
            RunEvent(
                eventType=state, eventTime=now, run=run, job=job, inputs=inputs, outputs=outputs
            )
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
