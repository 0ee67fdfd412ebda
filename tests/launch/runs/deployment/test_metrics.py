from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

from tests.processes import until


def test_watch_serves_metrics_while_the_service_is_down(terminal):
    watch = terminal.slotbid("watch", "--port", 0, "--broker", "ipc://nobody")
    address = until(lambda: watch.stdout.strip()).rstrip("/")
    with build_opener(ProxyHandler({})).open(f"{address}/metrics") as response:
        families = text_string_to_metric_families(response.read().decode())
    assert {sample.name: sample.value for family in families for sample in family.samples}["slotbid_up"] == 0
