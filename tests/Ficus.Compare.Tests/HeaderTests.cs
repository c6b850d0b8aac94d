using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

public sealed class HeaderTests
{
    [Theory]
    [InlineData(
        "Date: a|Server: IIS|Content-Length: 1|ETag: \"1\"|X-Powered-By: PHP",
        "Date: b|Server: Kestrel|Transfer-Encoding: chunked|Vary: Accept-Encoding",
        ""
    )]
    [InlineData(
        "traceparent: 1|X-Request-Id: 1|X-Correlation-ID: 1|X-Amzn-Trace-Id: 1|X-B3-SpanId: 1",
        "traceparent: 2|Request-Id: 2",
        ""
    )]
    [InlineData(
        "Cache-Control: public,max-age=60|Content-Type: Text/HTML;charset=utf-8",
        "cache-control: max-age=60|cache-control: Public|content-type: text/html",
        ""
    )]
    [InlineData("Location: /login", "Location: http://shop.test/login", "")]
    [InlineData("Location: /login", "Location: http://10.0.0.5/login", "value header:Location")]
    [InlineData("Content-Type: application/json", "Content-Type: text/plain", "value header:Content-Type")]
    [InlineData("Cache-Control: no-store", "Cache-Control: max-age=60", "value header:Cache-Control")]
    [InlineData(
        "Access-Control-Allow-Origin: https://a.test",
        "Access-Control-Allow-Origin: *",
        "value header:Access-Control-Allow-Origin"
    )]
    [InlineData("X-Total-Count: 3", "X-New: 1", "missing header:X-Total-Count; extra header:X-New")]
    [InlineData(
        "Set-Cookie: a=1; Path=/; HttpOnly|Set-Cookie: b=1",
        "Set-Cookie: b=2|Set-Cookie: a=2; httponly; path=/",
        ""
    )]
    [InlineData("Set-Cookie: sid=1", "Set-Cookie: session=1", "missing cookie:sid; extra cookie:session")]
    [InlineData(
        "Set-Cookie: sid=1; Secure; SameSite=Lax",
        "Set-Cookie: sid=1; SameSite=None",
        "missing cookie:sid;secure; value cookie:sid;samesite"
    )]
    [InlineData(
        "Set-Cookie: a=1; Max-Age=3600",
        "Date: Fri, 01 Jan 2027 12:00:00 GMT|Set-Cookie: a=1; Expires=Fri, 01-Jan-2027 13:00:01 GMT",
        ""
    )]
    [InlineData("Set-Cookie: a=1; Max-Age=3600", "Set-Cookie: a=; Max-Age=0", "value cookie:a;lifetime")]
    [InlineData(
        "X-Debug-A: 1|X-Debug-B: 1|Set-Cookie: t1=1",
        "X-Other: 1",
        "extra header:X-Other",
        "ignore: ['header:x-debug-*', 'cookie:t*']"
    )]
    [InlineData(
        "Location: /orders/1",
        "Location: /orders/2",
        "",
        "mask: { path: 'header:Location', regex: '[0-9]+$' }"
    )]
    [InlineData(
        "Date: Fri, 01 Jan 2027 12:00:00 GMT|Set-Cookie: a=1; Expires=Sat, 01 Jan 2028 00:00:00 GMT",
        "Date: Fri, 01 Jan 2027 12:01:00 GMT|Set-Cookie: a=1; Expires=Sat, 01 Jan 2028 00:00:00 GMT",
        ""
    )]
    [InlineData("Set-Cookie: sid=1; Path=/", "Set-Cookie: sid=; Path=/", "extra cookie:sid;empty")]
    [InlineData("Set-Cookie: sid=deleted; Max-Age=0", "Set-Cookie: sid=; Expires=Thu, 01 Jan 1970 00:00:00 GMT", "")]
    [InlineData(
        "Set-Cookie: sid=deleted; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
        "Set-Cookie: sid=; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
        ""
    )]
    [InlineData(
        "Set-Cookie: a=1; Path=/|Set-Cookie: b=2; Path=/",
        "Set-Cookie: a=1; Path=/, b=2; Path=/",
        "missing cookie:b"
    )]
    [InlineData("Access-Control-Allow-Methods: GET, PATCH", "Access-Control-Allow-Methods: PATCH,GET", "")]
    [InlineData(
        "Access-Control-Allow-Methods: PATCH",
        "Access-Control-Allow-Methods: patch",
        "value header:Access-Control-Allow-Methods"
    )]
    [InlineData(
        "Strict-Transport-Security: max-age=5; includeSubDomains",
        "Strict-Transport-Security: includeSubdomains;max-age=5",
        ""
    )]
    [InlineData(
        "Content-Disposition: attachment; filename=a.pdf",
        "Content-Disposition: Attachment;FileName=\"a.pdf\"",
        ""
    )]
    [InlineData(
        "Content-Disposition: attachment; filename=a.pdf",
        "Content-Disposition: attachment; filename=A.pdf",
        "value header:Content-Disposition"
    )]
    public void Headers_that_clients_act_on_are_compared(
        string legacy,
        string service,
        string expected,
        string rules = ""
    ) =>
        Expect(
            expected,
            given => Responses(Response([], legacy.Split('|')), Response([], service.Split('|')), given),
            rules
        );

    [Fact]
    public void A_different_status_is_the_only_difference_until_it_is_accepted()
    {
        var legacy = Response("application/json", "[1]");
        var service = Response("application/json", "[2]") with { Status = 201 };

        Expect("status 200 -> 201", rules => Responses(legacy, service, rules), "");
        Assert.Equal("value $[*]", Responses(legacy, service, "ignore: status").Summary());
        Assert.Equal("status 200 -> 201", Responses(legacy, service, "ignore: 'at:200 -> 204'").Summary());
    }

    [Fact]
    public void An_answer_with_no_content_has_no_type_to_compare() =>
        Assert.Empty(
            Responses(Response([], "Content-Type: text/html") with { Status = 204 }, Response([]) with { Status = 204 })
        );

    [Fact]
    public void A_cookie_that_was_folded_into_anothers_line_keeps_its_value_secret()
    {
        var differences = Responses(
            Response([], "Set-Cookie: a=1; HttpOnly", "Set-Cookie: b=hunter2"),
            Response([], "Set-Cookie: a=1; HttpOnly, b=hunter2")
        );

        Assert.Contains("missing cookie:b", differences.Summary(), StringComparison.Ordinal);
        Assert.DoesNotContain(
            "hunter2",
            string.Concat(differences.Select(difference => difference.Path + difference.Service)),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_cookies_value_never_enters_a_difference()
    {
        var differences = Responses(
            Response([], "Set-Cookie: sid=hunter2; Path=/", "Set-Cookie: hunter2"),
            Response([])
        );

        Assert.Equal(2, differences.Count);
        Assert.DoesNotContain(
            "hunter2",
            string.Concat(differences.Select(difference => difference.Path + difference.Legacy)),
            StringComparison.Ordinal
        );
    }
}
