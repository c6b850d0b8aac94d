using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Ficus.AdminApi.Views;
using Ficus.Gateway.Access;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class AccessTests : IAsyncLifetime
{
    private const string Operator = "operator-0123456789";
    private const string Viewer = "viewer-0123456789";
    private const string People =
        $"tokens: {{ ops: {{ token: {Operator}, role: operator }}, audit: {{ token: {Viewer}, role: viewer }} }}";

    private TestGateway _gateway = null!;

    public async Task InitializeAsync() =>
        _gateway = await new TestGateway { AdminSettings = People }.RunAsync(FileWith());

    public Task DisposeAsync() => _gateway.DisposeAsync().AsTask();

    [Fact]
    public async Task A_viewer_can_read_and_is_refused_every_change_that_the_api_has()
    {
        var changes = JsonNode.Parse(await _gateway.Admin.GetStringAsync("/api/v1/openapi.json"))!["paths"]!
            .AsObject()
            .SelectMany(
                path => path.Value!.AsObject(),
                (path, operation) =>
                    (Method: operation.Key, Path: path.Key.Replace("{route}", "orders", StringComparison.Ordinal))
            )
            .Where(operation => operation.Method != "get")
            .ToList();
        var session = await SignInAsync(new { token = Viewer });

        Assert.InRange(changes.Count, 20, 100);
        foreach (var proof in new[] { [$"Authorization: Bearer {Viewer}"], session })
        {
            Assert.Equal(HttpStatusCode.OK, await StatusOfAsync("GET", "/api/v1/status", proof));
            foreach (var (method, path) in changes)
            {
                Assert.Equal(HttpStatusCode.Forbidden, await StatusOfAsync(method, path, proof));
            }
        }
    }

    [Fact]
    public async Task The_audit_names_the_holder_of_a_named_token_whatever_they_claim()
    {
        await StatusOfAsync(
            "POST",
            "/api/v1/routes/orders/shadow",
            [$"Authorization: Bearer {Operator}"],
            new { actor = "someone else" }
        );
        await StatusOfAsync(
            "POST",
            "/api/v1/routes/orders/rollback",
            await SignInAsync(new { token = Operator }),
            new { actor = "someone else" }
        );

        Assert.Equal(["ops", "ops", "file"], (await _gateway.AuditAsync()).Entries.Select(entry => entry.Actor));
    }

    [Fact]
    public async Task A_change_by_cookie_needs_the_sessions_own_header_and_the_dashboards_own_origin()
    {
        var session = await SignInAsync(new { token = Operator });
        var other = await SignInAsync(new { token = Operator });

        foreach (
            var headers in new[]
            {
                [session[0]],
                [session[0], other[1]],
                new[] { session[0], session[1], "Sec-Fetch-Site: same-site" },
            }
        )
        {
            Assert.Equal(
                HttpStatusCode.Forbidden,
                await StatusOfAsync("POST", "/api/v1/routes/orders/shadow", headers)
            );
        }

        Assert.Equal(
            HttpStatusCode.Forbidden,
            await StatusOfAsync("POST", "/session", ["Sec-Fetch-Site: cross-site"], new { token = Operator })
        );
        Assert.Equal(
            HttpStatusCode.OK,
            await StatusOfAsync("POST", "/api/v1/routes/orders/shadow", [.. session, "Sec-Fetch-Site: same-origin"])
        );
    }

    [Fact]
    public async Task A_session_outlasts_a_restart_but_not_its_role_its_token_or_half_a_day()
    {
        var ops = await SignInAsync(new { token = Operator });
        var audit = await SignInAsync(new { token = Viewer });
        _gateway.AdminSettings = $"tokens: {{ ops: {{ token: {Operator}, role: viewer }} }}";
        _gateway.Save(FileWith());
        await _gateway.RestartAsync();

        Assert.Equal(HttpStatusCode.OK, await StatusOfAsync("GET", "/api/v1/status", ops));
        Assert.Equal(HttpStatusCode.Forbidden, await StatusOfAsync("POST", "/api/v1/routes/orders/shadow", ops));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusOfAsync("GET", "/api/v1/status", audit));
        _gateway.Clock.Advance(TimeSpan.FromHours(13));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusOfAsync("GET", "/api/v1/status", ops));
    }

    [Fact]
    public async Task A_link_signs_in_for_ten_minutes_with_its_makers_role_and_a_session_can_make_none()
    {
        var link = await ReadAsync<LinkView>(
            await SendAsync("GET", "/api/v1/link?actor=ops", [$"Authorization: Bearer {Viewer}"])
        );
        var ticket = new { ticket = link.Url.Split("ticket=")[1] };

        var session = await SignInAsync(ticket);
        _gateway.Clock.Advance(TimeSpan.FromMinutes(11));

        var view = await ReadAsync<SessionView>(await SendAsync("GET", "/session", session));
        Assert.Equal("audit", view.Name);
        Assert.Equal(Core.Configuration.AdminRole.Viewer, view.Role);
        Assert.Equal(HttpStatusCode.BadRequest, await StatusOfAsync("GET", "/api/v1/link", session));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusOfAsync("POST", "/session", [], ticket));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusOfAsync("POST", "/session", [], new { ticket = "?!" }));
    }

    [Fact]
    public async Task Guessing_is_limited_by_any_door_but_one_stale_token_locks_nobody_out()
    {
        var session = await SignInAsync(new { token = Operator });
        for (var attempt = 0; attempt < 3 * TokenGuessLimiter.Allowed; attempt++)
        {
            Assert.Equal(
                HttpStatusCode.Unauthorized,
                await StatusOfAsync("GET", "/metrics", ["Authorization: Bearer stale"])
            );
        }

        for (var guess = 1; guess < TokenGuessLimiter.Allowed; guess++)
        {
            Assert.Equal(
                HttpStatusCode.Unauthorized,
                await StatusOfAsync("POST", "/session", [], new { token = $"guess-{guess}" })
            );
        }

        Assert.Equal(
            HttpStatusCode.TooManyRequests,
            await StatusOfAsync("POST", "/session", [], new { token = Operator })
        );
        Assert.Equal(
            HttpStatusCode.TooManyRequests,
            await StatusOfAsync("GET", "/metrics", [$"Authorization: Bearer {Token}"])
        );
        Assert.Equal(HttpStatusCode.OK, await StatusOfAsync("GET", "/metrics", session));
        _gateway.Clock.Advance(TokenGuessLimiter.Window);
        await _gateway.StatusAsync();
    }

    [Fact]
    public async Task Each_refusal_says_why_in_a_problem_document()
    {
        const string App = "app-0123456789abcdef";
        const string Change = "/api/v1/routes/orders/shadow";
        _gateway.AdminSettings =
            $"tokens: {{ shop: {{ token: {App}, role: app }}, audit: {{ token: {Viewer}, role: viewer }} }}";
        _gateway.Save(FileWith());
        await _gateway.StatusAsync();

        var anonymous = await SendAsync("POST", Change, []);
        Assert.Equal("Bearer", anonymous.Headers.WwwAuthenticate.ToString());
        await AssertProblemAsync(
            anonymous,
            HttpStatusCode.Unauthorized,
            "The admin API needs its token, as 'Authorization: Bearer TOKEN'."
        );
        await AssertProblemAsync(
            await SendAsync("POST", Change, ["Sec-Fetch-Site: cross-site"]),
            HttpStatusCode.Forbidden,
            "This request did not come from the dashboard. Reload the page."
        );
        await AssertProblemAsync(
            await SendAsync("POST", Change, [$"Authorization: Bearer {Viewer}"]),
            HttpStatusCode.Forbidden,
            "audit is a viewer, and can change nothing. That takes the operator role."
        );
        await AssertProblemAsync(
            await SendAsync("GET", "/api/v1/status", [$"Authorization: Bearer {App}"]),
            HttpStatusCode.Forbidden,
            "shop is an app's token, which serves only for in-process routes."
        );

        static async Task AssertProblemAsync(HttpResponseMessage response, HttpStatusCode status, string detail)
        {
            Assert.Equal("application/problem+json", response.Content.Headers.ContentType?.MediaType);
            var problem = await ReadAsync<ProblemView>(response, status);
            Assert.Equal(detail, problem.Detail);
        }
    }

    [Fact]
    public async Task Wrong_tokens_sent_to_a_health_probe_are_not_counted_as_guesses()
    {
        for (var guess = 0; guess <= TokenGuessLimiter.Allowed; guess++)
        {
            Assert.Equal(
                HttpStatusCode.OK,
                await StatusOfAsync("GET", "/health/live", [$"Authorization: Bearer guess-{guess}"])
            );
        }

        Assert.Equal(HttpStatusCode.OK, await StatusOfAsync("GET", "/metrics", [$"Authorization: Bearer {Token}"]));
    }

    [Fact]
    public async Task Behind_https_the_cookie_is_secure()
    {
        _gateway.AdminSettings = "url: https://ficus.example.com";
        _gateway.Save(FileWith());
        await _gateway.StatusAsync();

        using var response = await SendAsync("POST", "/session", [], new { token = Token });

        Assert.EndsWith(
            "; path=/dashboard; secure; samesite=strict; httponly",
            response.Headers.GetValues("Set-Cookie").Single(),
            StringComparison.Ordinal
        );
    }

    /// <returns>The cookie and the header that the dashboard would send.</returns>
    private async Task<string[]> SignInAsync(object proof)
    {
        using var response = await SendAsync("POST", "/session", [], proof);
        var setCookie = response.EnsureSuccessStatusCode().Headers.GetValues("Set-Cookie").Single();
        var cookie = $"Cookie: {setCookie.Split(';')[0]}";
        var session = await ReadAsync<SessionView>(await SendAsync("GET", "/session", [cookie]));
        return [cookie, $"{CsrfProtection.Header}: {session.Csrf}"];
    }

    private async Task<HttpStatusCode> StatusOfAsync(string method, string path, string[] headers, object? body = null)
    {
        using var response = await SendAsync(method, path, headers, body);
        return response.StatusCode;
    }

    private async Task<HttpResponseMessage> SendAsync(string method, string path, string[] headers, object? body = null)
    {
        using var client = NewClient(_gateway.Admin.BaseAddress!);
        using var request = new HttpRequestMessage(HttpMethod.Parse(method), $"/dashboard{path}")
        {
            Content = method == "GET" ? null : JsonContent.Create(body ?? new { }),
        };
        foreach (var header in headers.Select(header => header.Split(": ", 2)))
        {
            request.Headers.Add(header[0], header[1]);
        }

        return await client.SendAsync(request);
    }
}
