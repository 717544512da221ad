"""A process's settings, and a real gRPC server around a function that the test chooses."""

from contextlib import contextmanager
from types import SimpleNamespace

from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.risk_service_pb2_grpc import RiskServiceStub
from tripwise.v1.study_pb2 import Study
from tripwise_services.analysis._service import DESCRIPTORS
from tripwise_services.process._settings import Credentials, read_settings
from tripwise_services.rpc._calls import operations_of
from tripwise_services.rpc._grpc_server import GrpcServer
from tripwise_services.rpc._peer import Peer

TOKEN = "a-token-of-some-length"


def settings(process="gateway", **variables):
    """The keywords are names after TRIPWISE_."""
    return read_settings(process, {f"TRIPWISE_{name}": str(value) for name, value in variables.items()})


@contextmanager
def serving(analyse):
    chosen = settings("risk", GRPC_PORT=0)
    server = GrpcServer(chosen, operations_of(DESCRIPTORS["risk"], SimpleNamespace(analyse=analyse), chosen.access))
    server.start()
    peer = Peer("the service", f"127.0.0.1:{server.port}", Credentials())
    method = RiskServiceStub(peer.channel).Analyse

    def ask(title="", **options):
        return peer.call(method, AnalyseRequest(study=Study(title=title)), **options)

    try:
        yield SimpleNamespace(ask=ask, port=server.port, channel=peer.channel)
    finally:
        peer.close()
        server.stop()


@contextmanager
def asking(address):
    """Gives a function that has an obedient risk service execute a statement, and returns the host that did."""
    peer = Peer("the service", address, Credentials())

    def ask(statement=""):
        request = AnalyseRequest(study={"title": statement})
        return peer.call(RiskServiceStub(peer.channel).Analyse, request).sweep.provenance.method

    try:
        yield ask
    finally:
        peer.close()
