"""Compares what a platform holds with what its users were told."""

from collections import Counter

import pytest

from tests.chaos.studies import known_studies
from tests.chaos.users import COMPONENT_IDS, ENDLESS
from tripwise.v1.audit_service_pb2 import AuditEntry
from tripwise.v1.job_service_pb2 import Job
from tripwise_gateway import UnauthenticatedError


def verify(rig):
    """Returns the amounts that were checked. No job may be open."""
    users = rig.users
    jobs = _verified_jobs(users)
    points = rig.metric("tripwise_sweep_points_total")
    assert points == sum(job.finished_point_count for job in jobs), "a point was counted twice, or not at all"
    revisions = _verified_revisions(users)
    entries = _verified_trail(users, revisions)
    for secret in users.revoked_secrets:
        with rig.client_with(secret) as client, pytest.raises(UnauthenticatedError):
            client.get_component(COMPONENT_IDS[0])
    return Counter(
        {
            "jobs": len(jobs),
            "network studies among them": list(users.jobs.values()).count("network"),
            "points": int(points),
            "chunks lost and done again": sum(job.lost_chunk_count for job in jobs),
            "direct studies": users.study_count,
            "catalog revisions": len(revisions),
            "audit entries": len(entries),
        }
    )


def _verified_jobs(users):
    client = users.client
    jobs = list(client.list_jobs())
    assert Counter(job.id for job in jobs) == Counter(list(users.jobs)), "a job was lost or doubled"
    for job in jobs:
        if users.jobs[job.id] == ENDLESS:
            assert job.state == Job.STATE_CANCELLED, f"a cancelled job came back: {job}"
            continue
        known = known_studies()[users.jobs[job.id]]
        assert job.state == Job.STATE_SUCCEEDED, f"a job did not succeed: {job}"
        assert client.get_job_result(job.id) == known.result, f"job {job.id} has another result"
        assert job.finished_point_count == len(known.rows), f"job {job.id} has another number of points"
        assert not known.rows or list(client.list_job_rows(job.id)) == known.rows, f"job {job.id} has another table"
    return jobs


def _verified_revisions(users):
    stored = {}
    for name in COMPONENT_IDS:
        history = list(users.client.list_component_revisions(name))
        assert [entry.revision for entry in history] == list(range(len(history), 0, -1)), f"{name} lacks a revision"
        stored |= {(name, entry.revision): entry for entry in history}
    lost = [told for told in users.revisions if stored.get((told.id, told.revision)) != told]
    assert not lost, f"acknowledged revisions were lost or changed: {lost}"
    sources = Counter(entry.source for entry in stored.values())
    assert set(sources.values()) == {1}, "a write was stored twice"
    assert not users.refused_sources & set(sources), "a write that was refused was stored"
    return stored


def _verified_trail(users, revisions):
    expected = Counter((action, name, 0) for action, name in users.token_changes)
    for name, revision in revisions:
        action = AuditEntry.ACTION_COMPONENT_CREATED if revision == 1 else AuditEntry.ACTION_COMPONENT_UPDATED
        expected[action, name, revision] += 1
    for job_id, name in users.jobs.items():
        expected[AuditEntry.ACTION_JOB_SUBMITTED, job_id, 0] += 1
        if name == ENDLESS:
            expected[AuditEntry.ACTION_JOB_CANCELLED, job_id, 0] += 1
    entries = list(users.client.list_audit_entries())
    found = Counter((entry.action, entry.subject, entry.revision) for entry in entries)
    assert found == expected, f"the audit trail lacks {expected - found}, and has {found - expected} too many"
    return entries
