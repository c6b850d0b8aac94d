using System.Text;
using static Ficus.Cli.Tests.FrontDoor.Issuer;

namespace Ficus.Cli.Tests.FrontDoor;

public sealed class AuthTests(SharedGateway shared) : DoorTests(shared)
{
    private static readonly string[] StaffAndOdd = ["staff", "x,admin", "night shift"];
    private static readonly string[] BothScopes = ["orders:read", "orders:write"];
    private static readonly string[] Staff = ["staff"];

    [Fact]
    public async Task A_bad_token_is_refused_with_its_reason_and_reaches_no_backend()
    {
        await ApplyAsync(FileWith("auth: required", BySecret));
        var now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        (string Header, string Reason)[] cases =
        [
            ("X-User-Id: user-1", "needs a bearer token"),
            ("Authorization: Basic dXNlcjpwYXNz", "needs a bearer token"),
            (Token(("exp", now - 600)), "expired"),
            (Token(("exp", null)), "no expiry"),
            (Token(("nbf", now + 600)), "not valid yet"),
            (Token(("aud", "bank")), "another audience"),
            (Token(("aud", null)), "another audience"),
            (Token(("iss", "https://other.test")), "another issuer"),
            (NotSigned("none"), "signature"),
            (NotSigned("HS256"), "signature"),
            (WithSecret("another secret of over thirty-two bytes"), "signature"),
            (Token(("sub", "a\r\nX-User-Roles: admin")), "cannot be passed on"),
            (Token(("sub", " admin")), "cannot be passed on"),
            (Token(("exp", "soon")), "token"),
            (Token(("pad", new string('x', 40_000))), "not a signed"),
            ("Authorization: Bearer e30.!!!.x", "not a signed"),
            ("Authorization: Bearer a.b.c.d.e", "not a signed"),
        ];

        foreach (var (header, reason) in cases)
        {
            using var response = await SendAsync(headers: header);
            await AssertProblemAsync(HttpStatusCode.Unauthorized, reason, response);
            Assert.StartsWith("Bearer", Header(response, "WWW-Authenticate"), StringComparison.Ordinal);
        }

        Assert.StartsWith(
            "HTTP/1.1 401",
            await RawConnection.ExchangeAsync(
                Gateway.Client.BaseAddress!,
                "GET /api/orders",
                Token(),
                "Authorization: Bearer other"
            ),
            StringComparison.Ordinal
        );
        Assert.Empty(Legacy.Seen);
        Assert.Equal("legacy", await GetAsync(Token()));
    }

    [Fact]
    public async Task Backends_and_copies_hear_of_the_user_only_from_a_verified_token()
    {
        await ApplyAsync(FileWith("auth: optional", BySecret));
        await Gateway.FicusAsync("shadow", Route);
        string[] forged =
        [
            "X-User-Id: admin",
            "x-user-roles: admin",
            "X_User_Id: admin",
            "X.User.Roles: admin",
            "X-Original-URL: /admin",
            "Connection: X-User-Id",
        ];

        await GetAsync(forged);
        await SendAsync(path: "/unmatched", headers: [.. forged, NotSigned("none")]);
        await GetAsync([.. forged, Token(("sub", "josé"), ("roles", StaffAndOdd))]);
        await Gateway.ReportAsync(Route, 2);

        Assert.Equal(3, Legacy.Seen.Count(seen => !seen.Headers.ContainsKey("X-Ficus-Recheck")));
        Assert.Equal(2, Service.Seen.Count);
        Assert.DoesNotContain(Legacy.Seen.Concat(Service.Seen).SelectMany(seen => seen.Headers.Values), value =>
            value.Contains("admin", StringComparison.Ordinal)
        );
        Assert.All([Legacy.Seen, Service.Seen], side =>
            Assert.Equal(
                ("josé", "staff,night shift"),
                side.Where(seen => seen.Headers.ContainsKey("X-User-Id"))
                    .Select(seen =>
                        (
                            Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(seen.Headers["X-User-Id"])),
                            seen.Headers["X-User-Roles"]
                        )
                    )
                    .Distinct()
                    .Single()
            )
        );
        await AssertProblemAsync(HttpStatusCode.Unauthorized, "signature", await SendAsync(headers: NotSigned("none")));
    }

    [Fact]
    public async Task A_route_needs_all_of_its_scopes_and_one_of_its_roles()
    {
        await ApplyAsync(
            FileWith(
                "auth: { scopes: ['orders:read', 'orders:write'], roles: [staff, boss] }",
                $"auth: {{ {Settings}, secret: {Secret}, rolesClaim: realm_access.roles }}"
            )
        );
        (string, object?) staff = ("realm_access", new { roles = Staff });

        using var narrow = await SendAsync(headers: Token(("scope", "orders:read"), staff));

        await AssertProblemAsync(HttpStatusCode.Forbidden, "scope", narrow);
        Assert.Contains("insufficient_scope", Header(narrow, "WWW-Authenticate"), StringComparison.Ordinal);
        await AssertProblemAsync(
            HttpStatusCode.Forbidden,
            "roles",
            await SendAsync(headers: [Token(("scope", "orders:read orders:write")), "X-User-Roles: staff"])
        );
        Assert.Equal("legacy", await GetAsync(Token(("scope", "openid orders:write orders:read"), staff)));
        Assert.Equal("legacy", await GetAsync(Token(("scp", BothScopes), staff)));
    }

    [Fact]
    public async Task Flags_target_the_verified_user_and_roles_and_not_forged_ones()
    {
        await ApplyAsync(FileWith(top: BySecret));
        await RollOutAsync(0, "--user", "user-7", "--group", "staff");

        Assert.Equal("service", await GetAsync(Token(("sub", "user-7"))));
        Assert.Equal("service", await GetAsync(Token(("roles", "staff"))));
        Assert.Equal(
            "legacy",
            await GetAsync(Token(), "X-User-Id: user-7", "X-User-Roles: staff", "X-User-Groups: staff")
        );
        Assert.Equal("legacy", await GetAsync("X-User-Id: user-7", "X-User-Roles: staff"));
    }

    [Fact]
    public async Task No_spelling_of_a_protected_path_gets_past_without_a_token()
    {
        await ApplyAsync(
            FileWith(
                "auth: required",
                $"  open: {{ paths: ['/open/{{**rest}}'] }}\n  moved: {{ paths: ['/moved/{{**rest}}'], to: "
                    + $"orders, rewrite: '/v2/{{**rest}}' }}\n{BySecret}"
            )
        );
        string[] spellings =
        [
            "/API/Orders/1",
            "/api/%6frders/1",
            "//api//orders/1",
            "/api/./orders",
            "/x/../api/orders/1",
            "/x/%2e%2E/api/orders/1",
            "/api%2Forders/1",
            "/api%5corders/1",
            "/api\\orders/1",
            "/api;v=1/orders/1",
            "/api/orders;x/1",
            "/api/orders%3Bx/1",
            "/open/..%2fapi/orders/1",
            "/open/..;/api/orders/1",
            "/open//../api/orders/1",
            "/open/;/../api/orders/1",
            "/open/%252e%252e/api/orders/1",
            "/api%252Forders/1",
            "/api/%256frders/1",
            "/api/orders./1",
            "/api./orders/1",
            "/api/orders%20/1",
            "/open/..%20/api/orders",
            "/api/orders/../../open/1",
            "/api/orders%3Fx",
            "/api/orders%2500x",
            "http://shop.test/api/orders/1",
            "/open/a%2Fb/../../api/orders",
            "//x/api/orders/1",
            "/\\x/api/orders/1",
        ];
        string[] undecidable =
        [
            "/open#/../api/orders",
            "/../base/api/orders",
            "/open/..%2f..%2fbase/api/orders",
            "/moved/%252e%252e/secret",
            "http://shop.test/a%00",
            $"/open/{new string('a', 60_000)}/%2f/../;x/./%5c//%25",
        ];

        foreach (var path in spellings.Concat(undecidable))
        {
            var answer = await RawConnection.ExchangeAsync(Gateway.Client.BaseAddress!, $"GET {path}");
            Assert.True(
                answer.StartsWith(
                    undecidable.Contains(path) ? "HTTP/1.1 400" : "HTTP/1.1 401",
                    StringComparison.Ordinal
                ),
                $"{path}: {answer}"
            );
        }

        Assert.Empty(Legacy.Seen);
        foreach (var (path, header) in new[] { ("/open/a%2Fb%20c/../d;e", "X-A: 1"), ("/x/../api/orders/1", Token()) })
        {
            Assert.StartsWith(
                "HTTP/1.1 200",
                await RawConnection.ExchangeAsync(Gateway.Client.BaseAddress!, $"GET {path}", header),
                StringComparison.Ordinal
            );
            Assert.Equal(path, Legacy.Seen[^1].Target);
        }
    }

    [Fact]
    public async Task With_tokens_required_by_default_an_open_route_is_no_way_out_to_the_rest()
    {
        await ApplyAsync(FileWith("auth: none", $"auth: {{ {Settings}, secret: {Secret}, default: required }}"));

        Assert.Equal("legacy", await GetAsync());
        foreach (
            var path in new[]
            {
                "/admin",
                "/api/orders/..%2f..%2fadmin",
                "/admin/../api/orders",
                "/api/orders/%252e%252e/%252e%252e/admin",
            }
        )
        {
            Assert.StartsWith(
                "HTTP/1.1 401",
                await RawConnection.ExchangeAsync(Gateway.Client.BaseAddress!, $"GET {path}"),
                StringComparison.Ordinal
            );
        }
    }

    [Fact]
    public async Task An_authority_s_new_key_works_at_once_its_old_one_lapses_and_its_outage_locks_nobody_out()
    {
        using Issuer first = new("1");
        using Issuer second = new("2");
        var provider = Own(await Backend.StartAsync(""));
        var keys = (string?)null;
        provider.Handler = context =>
            context.Request.Path == "/realm/.well-known/openid-configuration"
                ? context.Response.WriteAsJsonAsync(new { jwks_uri = $"{provider.Address}/keys" })
                : AnswerAsync(context.Response);
        Task AnswerAsync(HttpResponse response)
        {
            response.ContentType = "application/json; charset=utf8";
            return response.WriteAsync(keys ?? "<h1>Down for maintenance</h1>");
        }

        var file = FileWith(
            "auth: required",
            $"auth: {{ {Settings}, authority: '{provider.Address}/realm', refresh: 1h }}"
        );
        await ApplyAsync(file);

        await AssertProblemAsync(
            HttpStatusCode.ServiceUnavailable,
            "cannot be fetched",
            await SendAsync(headers: first.Sign())
        );
        keys = KeySet(first);
        Assert.Equal("legacy", await GetAsync(first.Sign()));
        await AssertProblemAsync(
            HttpStatusCode.Unauthorized,
            "signature",
            await SendAsync(headers: WithSecret(first.PublicPem))
        );

        keys = KeySet(second);
        Assert.Equal("legacy", await GetAsync(second.Sign()));
        await AssertProblemAsync(
            HttpStatusCode.Unauthorized,
            "signature",
            await SendAsync(headers: second.Sign()[..^4] + "AAAA")
        );

        keys = null;
        await AssertProblemAsync(HttpStatusCode.Unauthorized, "signature", await SendAsync(headers: first.Sign()));
        await ApplyAsync(file.Replace("1h", "2h", StringComparison.Ordinal));
        await Eventually.Async(StatusAsync, status =>
            status.Troubles is [var trouble]
            && trouble.Contains("keys for tokens cannot be read", StringComparison.Ordinal)
        );
        Assert.Equal("legacy", await GetAsync(second.Sign()));
    }

    [Fact]
    public async Task A_key_file_and_a_list_of_secrets_rotate_without_a_restart()
    {
        const string Next = "the next secret, of over thirty-two bytes";
        using Issuer first = new("same");
        using Issuer second = new("same");
        await File.WriteAllTextAsync(Gateway.Folder["keys.json"], KeySet(first), Encoding.Unicode);
        await ApplyAsync(FileWith("auth: required", $"auth: {{ {Settings}, jwks: keys.json, refresh: 100ms }}"));
        Assert.Equal("legacy", await GetAsync(first.Sign()));

        Gateway.Folder.Write("keys.json", KeySet(second));
        await Eventually.Async(() => GetAsync(second.Sign()), answer => answer == "legacy");
        Assert.Equal(HttpStatusCode.Unauthorized, (await SendAsync(headers: first.Sign())).StatusCode);

        Gateway.Folder.Write("keys.pem", $"{second.PublicPem}\n{first.PublicPem}");
        await ApplyAsync(FileWith("auth: required", $"auth: {{ {Settings}, jwks: keys.pem }}"));
        Assert.Equal("legacy", await GetAsync(first.Sign()));

        await ApplyAsync(FileWith("auth: required", $"auth: {{ {Settings}, secret: ['{Next}', {Secret}] }}"));
        Assert.Equal("legacy", await GetAsync(Token()));
        Assert.Equal("legacy", await GetAsync(WithSecret(Next)));
    }

    [Fact]
    public async Task With_nothing_configured_identity_and_trace_headers_pass_as_they_came_and_none_is_added()
    {
        await ApplyAsync(FileWith());
        string[] sent =
        [
            "X-User-Id: user-1",
            "X-User-Roles: staff",
            "Authorization: Bearer the-monolith's-own",
            "Origin: https://a.test",
            "traceparent: 00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01",
        ];

        using var response = await SendAsync(headers: sent);

        Assert.Equal(
            sent.Order(),
            Legacy
                .Seen[0]
                .Headers.Where(header =>
                    header.Key != "Host" && !header.Key.StartsWith("X-Forwarded", StringComparison.Ordinal)
                )
                .Select(header => $"{header.Key}: {header.Value}")
                .Order()
        );
        Assert.Equal(["Date", "Transfer-Encoding"], response.Headers.Select(header => header.Key).Order());
    }
}
