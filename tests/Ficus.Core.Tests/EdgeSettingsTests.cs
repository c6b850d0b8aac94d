using Ficus.Core.Configuration;
using static Ficus.Core.Tests.Files;

namespace Ficus.Core.Tests;

public sealed class EdgeSettingsTests
{
    private const string Auth = "auth: { issuer: a, audience: b, jwks: 'https://login.test/keys' }";

    [Theory]
    [InlineData("auth: { issuer: a, audience: b }", "exactly one of")]
    [InlineData("auth: { issuer: a, audience: b, jwks: keys.json, authority: 'https://login.test' }", "exactly one of")]
    [InlineData("auth: { issuer: a, jwks: keys.json }", "'audience' is required")]
    [InlineData("auth: { issuer: '', audience: b, jwks: keys.json }", "auth.issuer")]
    [InlineData("auth: { issuer: a, audience: b, jwks: 'http://login.test/keys' }", "https://")]
    [InlineData("auth: { issuer: a, audience: b, secret: hunter2 }", "at least 32 bytes")]
    [InlineData("auth: { issuer: a, audience: b, secret: '-----BEGIN PUBLIC KEY----- hunter2' }", "under 'jwks'")]
    [InlineData("cors: { origins: * }", "quote")]
    [InlineData("auth: required", "Expected 'key: value' pairs")]
    [InlineData("routes: { a: { paths: /a, auth: required } }", "no top-level 'auth'")]
    [InlineData($"routes: {{ a: {{ paths: /a, auth: {{ roles: [] }} }} }}\n{Auth}", "list is empty")]
    [InlineData($"routes: {{ a: {{ paths: /a, auth: }} }}\n{Auth}", "routes.a.auth")]
    [InlineData($"routes: {{ a: {{ paths: /a, auth: {{ scopes: ['a b'] }} }} }}\n{Auth}", "one scope")]
    [InlineData(
        $"routes: {{ a: {{ paths: '/a/{{**rest}}', auth: required }}, b: {{ paths: /a/b }} }}\n{Auth}",
        "routes.b: It takes requests from 'a'"
    )]
    [InlineData($"routes: {{ a: {{ paths: /a, headers: {{ X-User-Roles: staff }} }} }}\n{Auth}", "client's own claim")]
    [InlineData("services: { a: ['http://a', 'https://b'] }", "all http:// or all https://")]
    [InlineData("rateLimit: { requests: 10 }", "'per' is required")]
    [InlineData("rateLimit: { requests: 10, per: 1s, by: visitor }", "ip, user, all")]
    [InlineData("cors: { origins: '*', credentials: true }", "Name the origins")]
    [InlineData("cors: { origins: 'https://shop.test/app' }", "no path")]
    [InlineData("limits: { body: 10 apples }", "a size")]
    [InlineData("listen: https://127.0.0.1:8443", "go together")]
    [InlineData("tls: { certificate: a.crt }", "go together")]
    [InlineData("services: { a: { addresses: 'http://a', tls: { ca: ca.pem } } }", "is not https://")]
    [InlineData("services: { a: { addresses: 'https://a', tls: { key: a.key } } }", "'certificate' is required")]
    [InlineData("services: { a: 'srv+http://_http._tcp.a:8080' }", "no port")]
    [InlineData("services: { a: { addresses: 'http://a', health: health } }", "a path such as /health")]
    [InlineData("services: { a: { addresses: 'http://a', breaker: { breakFor: 1ms } } }", "from 500ms")]
    [InlineData("telemetry: { otlp: 'collector:4317' }", "collector's address")]
    public void A_mistake_is_named_on_its_line(string line, string words)
    {
        var problem = Assert.Single(ProblemsOf($"legacy: http://127.0.0.1:5000\n{line}"));

        Assert.Equal(2, problem.Line);
        Assert.False(problem.IsWarning);
        Assert.Contains(words, problem.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", problem.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("methods: [GET]", "HEAD")]
    [InlineData("hosts: [admin.test]", "another Host")]
    public void Protection_that_a_client_could_step_around_is_warned_of(string condition, string words) =>
        Assert.Contains(
            words,
            Assert
                .Single(ProblemsOf(WithRoutes($"a: {{ paths: /a, auth: required, {condition} }}") + Auth), problem =>
                    problem.IsWarning
                )
                .Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_route_has_the_file_s_rules_but_for_those_it_gives_or_turns_off()
    {
        var config = Valid(
            WithRoutes(
                "a: { paths: /a }",
                "b: { paths: /b, auth: none, rateLimit: off, cors: false, limits: { body: 5GB } }"
            )
                + "auth: { issuer: a, audience: b, jwks: keys.json, default: Required }\nrateLimit: "
                + "{ requests: 5, per: 1m }\ncors: { origins: '*' }\nlimits: { body: 1MB }"
        );
        var own = config.Routes[1].Edge;

        Assert.Equal(config.Edge, config.Routes[0].Edge);
        Assert.Equal(AuthMode.Required, config.Edge.Access.Mode);
        Assert.Equal(AuthMode.None, own.Access.Mode);
        Assert.Null(own.RateLimit);
        Assert.Null(own.Cors);
        Assert.Equal(5L << 30, own.MaxBody);
    }
}
