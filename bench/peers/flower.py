"""One round of Flower's SecAgg+, with its own workflow and client mod joined in memory.

Prints the CPU time in microseconds, of one client and of the server, as JSON.
    flower.py CLIENTS CELLS NEIGHBOURS DROPOUTS
"""

import copy
import json
import os
import sys
import time
from types import SimpleNamespace
from typing import Any

os.environ["FLWR_TELEMETRY_ENABLED"] = "0"

import numpy as np
from flwr.app import ConfigRecord, Context, Message, RecordDict
from flwr.client.mod import secaggplus_mod
from flwr.common import Code, FitRes, Status, ndarrays_to_parameters
from flwr.common.secure_aggregation.secaggplus_constants import RECORD_KEY_CONFIGS, Key, Stage
from flwr.compat.common import recorddict_compat as compat
from flwr.server import LegacyContext
from flwr.server.workflow import SecAggPlusWorkflow, constant
from flwr.supercore.task_identity import TaskIdentity

VALUE = 0.5


class Clients:
    """Stands where Flower's network would, and times what the clients do."""

    def __init__(self, count: int, cells: int, dropouts: int) -> None:
        self.contexts = {node: Context(1, node, {}, RecordDict(), {}) for node in range(count)}
        self.vector = ndarrays_to_parameters([np.full(cells, VALUE)])
        self.dropouts = dropouts
        self.working = 0.0
        self.copying = 0.0

    def fit(self, message: Message, _context: Context) -> Message:
        result = FitRes(Status(Code.OK, ""), self.vector, 1, {})
        return Message(compat.fitres_to_recorddict(result, True), reply_to=message)

    def send_and_receive(self, messages: list[Message], **_options: Any) -> list[Message]:
        replies = []
        for message in messages:
            node = message.metadata.dst_node_id
            stage = message.content.config_records[RECORD_KEY_CONFIGS][Key.STAGE]
            if stage == Stage.COLLECT_MASKED_VECTORS and node < self.dropouts:
                continue
            start = time.process_time()
            received = copy.deepcopy(message)
            copied = time.process_time()
            replies.append(secaggplus_mod(received, self.contexts[node], self.fit))
            self.copying += copied - start
            self.working += time.process_time() - copied
        return replies


def main() -> None:
    count, cells, neighbours, dropouts = map(int, sys.argv[1:])
    TaskIdentity.run_id = TaskIdentity.task_id = TaskIdentity.node_id = 1
    clients = Clients(count, cells, dropouts)
    context = LegacyContext(Context(1, 0, {}, RecordDict(), {}))
    for node in range(count):
        context.client_manager.register(SimpleNamespace(cid=str(node), node_id=node))
    state = context.state
    state[constant.MAIN_CONFIGS_RECORD] = ConfigRecord({constant.Key.CURRENT_ROUND: 1})
    zeros = ndarrays_to_parameters([np.zeros(cells)])
    state[constant.MAIN_PARAMS_RECORD] = compat.parameters_to_arrayrecord(zeros, True)

    # Flower counts a client among its own neighbours.
    workflow = SecAggPlusWorkflow(neighbours + 1, neighbours // 2 + 1, max_weight=1)
    start = time.process_time()
    workflow(clients, context)
    server = time.process_time() - start - clients.working - clients.copying

    [mean] = state[constant.MAIN_PARAMS_RECORD].to_numpy_ndarrays()
    if not np.allclose(mean, VALUE, atol=1e-3):
        sys.exit("Flower's mean is wrong")
    print(json.dumps({"client": 1e6 * clients.working / count, "server": 1e6 * server}))


if __name__ == "__main__":
    main()
