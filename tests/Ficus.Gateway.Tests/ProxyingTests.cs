using System.Text;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class ProxyingTests
{
    private static readonly string[] OddTargets =
    [
        "/pkg/@scope%2fname",
        "/a%252Fb",
        "/?q=a+b%20c&&x",
        "/a//b/./%7e/../c;v=1?",
        "/%E9%ff/[x]{y}|^?a=%zz&b=\"<>",
    ];

    [Fact]
    public async Task Legacy_the_shadow_and_the_service_all_get_the_targets_bytes()
    {
        await using var gateway = await ShadowingAsync(FileWith("compare: { learnNoise: false }"));
        List<string> routed = [.. OddTargets.Select(target => $"/api/orders{target}")];

        foreach (var target in OddTargets.Concat(routed))
        {
            await RawConnection.ExchangeAsync(gateway.Address, $"GET {target}");
        }

        await gateway.ReportAsync(routed.Count);
        await gateway.ForceRolloutAsync(100);
        foreach (var target in routed)
        {
            await RawConnection.ExchangeAsync(gateway.Address, $"GET {target}");
        }

        Assert.Equal(OddTargets.Concat(routed), gateway.Legacy.Seen.Select(request => request.Target));
        Assert.Equal(routed.Concat(routed).Order(), gateway.Service.Seen.Select(request => request.Target).Order());
    }

    [Fact]
    public async Task A_target_in_absolute_form_still_goes_to_legacy()
    {
        await using var gateway = await StartAsync();

        await RawConnection.ExchangeAsync(gateway.Address, "GET http://shop.test/a%2fb?c");

        Assert.Equal("/a%2fb?c", Assert.Single(gateway.Legacy.Seen).Target);
    }

    [Fact]
    public async Task No_spelling_of_a_switched_off_path_reaches_legacy()
    {
        await using var gateway = await StartAsync();
        await gateway.ChangeAsync(
            "decommission",
            new
            {
                gone = true,
                force = true,
                reason = "test",
            }
        );

        foreach (
            var (target, status) in new[]
            {
                ("/x/../api/orders", 410),
                ("/x/%2E%2e/API/orders/1", 410),
                ("//api//orders", 410),
                ("/api%2forders", 410),
                ("/api/orders;a=1", 410),
                ("/api/orders#x", 410),
                ("http://shop.test/api/orders", 410),
                ("/x%2f..%2fapi/orders", 400),
                ("/x/..;/api/orders", 400),
            }
        )
        {
            Assert.StartsWith(
                $"HTTP/1.1 {status}",
                await RawConnection.ExchangeAsync(gateway.Address, $"GET {target}"),
                StringComparison.Ordinal
            );
        }

        Assert.Empty(gateway.Legacy.Seen);
    }

    [Fact]
    public async Task The_public_host_reaches_legacy_and_the_shadow_so_their_redirects_match()
    {
        await using var gateway = await ShadowingAsync();
        gateway.Legacy.Handler = context =>
        {
            context.Response.Redirect($"http://{context.Request.Host}/login");
            return Task.CompletedTask;
        };
        gateway.Service.Handler = gateway.Legacy.Handler;

        using var response = await gateway.SendAsync("GET", "/api/orders", null, "Host: shop.test");

        Assert.Equal("http://shop.test/login", response.Headers.Location?.AbsoluteUri);
        Assert.Equal(1, (await gateway.ReportAsync(1)).Matched);
    }

    [Fact]
    public async Task A_service_can_have_its_own_host_a_base_path_and_a_rewritten_path()
    {
        await using var gateway = await ShadowingAsync(
            FileWith("rewrite: '/orders/{**rest}'", service: "{ addresses: 'SERVICE/v2/', preserveHost: false }")
        );

        await gateway.GetAsync("/api/orders/7?x=1", "Host: shop.test");
        await gateway.ReportAsync(1);
        await gateway.ForceRolloutAsync(100);
        await gateway.GetAsync("/api/orders/7?x=1", "Host: shop.test");

        Assert.Equal(
            Enumerable.Repeat(("/v2/orders/7?x=1", new Uri(gateway.Service.Address).Authority), 2),
            gateway.Service.Seen.Select(request => (request.Target, request.Headers["Host"]))
        );
        Assert.All(gateway.Legacy.Seen, request =>
        {
            Assert.Equal("/api/orders/7?x=1", request.Target);
            Assert.Equal("shop.test", request.Headers["Host"]);
        });
    }

    [Theory]
    [InlineData("caf\u00e9")]
    [InlineData("caf\u00c3\u00a9")]
    public async Task Bytes_beyond_ascii_in_a_header_pass_unchanged_in_both_directions(string bytes)
    {
        await using var gateway = await ShadowingAsync();
        gateway.Legacy.Handler = context =>
        {
            context.Response.Headers["X-Echo"] = context.Request.Headers["X-Name"];
            context.Response.Headers.Location = context.Request.Headers["X-Name"];
            return Task.CompletedTask;
        };
        gateway.Service.Handler = gateway.Legacy.Handler;

        var response = await RawConnection.ExchangeAsync(gateway.Address, "GET /api/orders", $"X-Name: {bytes}");

        Assert.Contains($"X-Echo: {bytes}\r\n", response, StringComparison.Ordinal);
        Assert.Contains($"Location: {bytes}\r\n", response, StringComparison.Ordinal);
        Assert.Equal(1, (await gateway.ReportAsync(1)).Matched);
    }

    [Fact]
    public async Task Headers_pass_as_they_are_and_the_response_gains_none()
    {
        const string Head =
            "HTTP/1.1 299 Fine Anyway\r\n"
            + "Date: Mon, 01 Mar 2027 09:00:00 GMT\r\n"
            + "Content-Length: 0\r\n"
            + "Set-Cookie: a=1; Expires=Mon, 01 Mar 2027 09:00:00 GMT\r\n"
            + "Set-Cookie: b=2\r\n"
            + "Connection: close\r\n\r\n";
        var received = "";
        using var legacy = new RawServer(async connection =>
        {
            received = await connection.ReadAsync("\r\n\r\n");
            await connection.SendAsync(Head);
        });
        await using var gateway = await StartAsync(FileWith(legacy: legacy.Address));
        string[] sent =
        [
            "Cookie: a=1; b=2",
            "Upgrade-Insecure-Requests: 1",
            "traceparent: 00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01",
            "Accept: a/b,c/d;q=0.5",
            $"X-Long: {new string('x', 40_000)}",
        ];

        var response = await RawConnection.ExchangeAsync(gateway.Address, "GET /", sent);

        Assert.Equal(Head.Split("\r\n").Order(), response.Split("\r\n").Order());
        Assert.Equal(
            sent.Append("Host: shop.test").Order(),
            received
                .Trim()
                .Split("\r\n")
                .Skip(1)
                .Where(line => !line.StartsWith("X-Forwarded-", StringComparison.Ordinal))
                .Order()
        );
    }

    [Theory]
    [InlineData("204 No Content\r\nContent-Length: 2\r\n\r\n", "\r\n\r\n")]
    [InlineData("205 Reset Content\r\nContent-Length: 2\r\n\r\nok", "\r\n\r\n")]
    [InlineData("200 OK\r\nContent-Length: 2\r\nContent-Length: 2\r\n\r\nok", "ok")]
    [InlineData("200 OK\r\nX-A: a\u0001b\r\nContent-Length: 0\r\n\r\n", "X-A: a b")]
    public async Task A_slightly_wrong_response_that_clients_forgive_still_gets_through(string answer, string expected)
    {
        using var legacy = new RawServer(async connection =>
        {
            await connection.ReadAsync("\r\n\r\n");
            await connection.SendAsync($"HTTP/1.1 {answer}");
        });
        await using var gateway = await StartAsync(FileWith(legacy: legacy.Address));

        var response = await RawConnection.ExchangeAsync(gateway.Address, "GET /");

        Assert.StartsWith($"HTTP/1.1 {answer[..3]}", response, StringComparison.Ordinal);
        Assert.Contains(expected, response, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_odd_host_or_header_name_does_not_fail_the_request()
    {
        await using var gateway = await StartAsync(FileWith("hosts: shop.test"));
        using var client = await RawConnection.OpenAsync(gateway.Address);

        await client.SendAsync("GET /api/orders HTTP/1.1\r\nHost: xn--a.test\r\nX-Forwarded-For[0]: 1\r\n\r\n");

        Assert.Equal("HTTP/1.1 200 OK\r\n", await client.ReadAsync("\r\n"));
    }

    [Fact]
    public async Task A_form_post_and_a_chunked_body_arrive_intact_at_legacy_and_at_an_opted_in_shadow()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { writes: true }"));
        gateway.Legacy.Handler = async context =>
            await context.Response.WriteAsync(
                $"[{context.Request.ContentType}|{await new StreamReader(context.Request.Body).ReadToEndAsync()}]"
            );
        gateway.Service.Handler = gateway.Legacy.Handler;
        using var form = new StringContent("a=1+2&b=%zz&&a", Encoding.ASCII, "application/x-www-form-urlencoded");
        using var chunked = await RawConnection.OpenAsync(gateway.Address);

        using var response = await gateway.SendAsync("POST", "/api/orders", form);
        await chunked.SendAsync(
            "POST /api/orders HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n2\r\nde\r\n0\r\n\r\n"
        );

        Assert.Equal($"[{form.Headers.ContentType}|a=1+2&b=%zz&&a]", await response.Content.ReadAsStringAsync());
        Assert.EndsWith("[|abcde]", await chunked.ReadAsync("]"), StringComparison.Ordinal);
        Assert.Equal(2, (await gateway.ReportAsync(2)).Matched);
    }

    [Fact]
    public async Task Expect_100_continue_goes_through_even_if_legacy_never_says_continue()
    {
        using var legacy = new RawServer(async connection =>
        {
            await connection.ReadAsync("\r\n\r\n");
            await connection.SendAsync(
                $"HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\n{await connection.ReadAsync("!")}"
            );
        });
        await using var gateway = await StartAsync(FileWith(legacy: legacy.Address));
        using var client = await RawConnection.OpenAsync(gateway.Address);

        await client.SendAsync("PUT /file HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 5\r\n\r\n");
        var interim = await client.ReadAsync("\r\n\r\n");
        await client.SendAsync("body!");

        Assert.Equal("HTTP/1.1 100 Continue\r\n\r\n", interim);
        Assert.EndsWith("\r\n\r\nbody!", await client.ReadAsync("!"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "127.0.0.1", "http", false)]
    [InlineData("trustedProxies: [10.0.0.0/8]", "127.0.0.1", "http", false)]
    [InlineData("trustedProxies: [127.0.0.1]", "203.0.113.9, 127.0.0.1", "https", true)]
    public async Task Forwarding_and_marker_headers_are_believed_only_from_configured_proxies(
        string top,
        string forwardedFor,
        string scheme,
        bool isBelieved
    )
    {
        await using var gateway = await ShadowingAsync(FileWith("compare: { learnNoise: false }", top));
        string[] claims = ["X-Ficus-Shadow", "X_Ficus_Shadow", "Forwarded", "X-Real-IP", "X-Forwarded-Prefix"];

        await gateway.GetAsync(
            "/api/orders",
            ["X-Forwarded-For: 203.0.113.9", "X-Forwarded-Proto: https", .. claims.Select(name => $"{name}: 1")]
        );

        var seen = Assert.Single(gateway.Legacy.Seen).Headers;
        Assert.Equal(forwardedFor, seen["X-Forwarded-For"]);
        Assert.Equal(scheme, seen["X-Forwarded-Proto"]);
        Assert.All(claims, name => Assert.Equal(isBelieved, seen.ContainsKey(name)));
        Assert.Equal(isBelieved ? 0 : 1, (await gateway.ReportAsync(1)).Compared);
    }

    [Theory]
    [InlineData("NTLM")]
    [InlineData("Negotiate")]
    public async Task A_connection_that_one_client_authenticated_never_carries_another(string scheme)
    {
        await using var gateway = await ShadowingAsync();
        var identities = new System.Collections.Concurrent.ConcurrentDictionary<string, string>();

        // As IIS does, legacy remembers who authenticated on a connection.
        gateway.Legacy.Handler = context =>
        {
            if (context.Request.Headers.Authorization is [{ } given])
            {
                identities[context.Connection.Id] = given;
            }

            return context.Response.WriteAsync(identities.GetValueOrDefault(context.Connection.Id, "anonymous"));
        };
        using HttpClient ann = NewClient(gateway.Address);
        using HttpClient bob = NewClient(gateway.Address);

        foreach (var (client, name) in new[] { (ann, "ann"), (bob, "bob") })
        {
            using var signIn = new HttpRequestMessage(HttpMethod.Get, "/api/orders")
            {
                Headers = { Authorization = new(scheme, name) },
            };
            (await client.SendAsync(signIn)).Dispose();
        }

        Assert.Equal("anonymous", await gateway.GetAsync("/"));
        Assert.Equal($"{scheme} ann", await ann.GetStringAsync("/api/orders"));
        Assert.Equal($"{scheme} bob", await bob.GetStringAsync("/"));
        Assert.Equal(3, (await gateway.ReportAsync(3)).SkipReasons[Core.Evidence.SkipReason.ConnectionAuth]);
        Assert.Empty(gateway.Service.Seen);
    }

    [Fact]
    public async Task Ntlm_over_http2_is_refused_with_the_reason()
    {
        await using var gateway = await StartAsync();
        using var request = new HttpRequestMessage(HttpMethod.Get, "/")
        {
            Version = HttpVersion.Version20,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Headers = { Authorization = new("NTLM", "ann") },
        };

        using var response = await gateway.Client.SendAsync(request);

        Assert.Equal(HttpStatusCode.NotImplemented, response.StatusCode);
        Assert.Contains("HTTP/1.1", await response.Content.ReadAsStringAsync(), StringComparison.Ordinal);
        Assert.Empty(gateway.Legacy.Seen);
    }
}
