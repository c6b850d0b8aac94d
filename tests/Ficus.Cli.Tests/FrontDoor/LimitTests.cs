using Ficus.Cli.Tests.Processes;

namespace Ficus.Cli.Tests.FrontDoor;

[Trait("Needs", "Setup")]
public sealed class LimitTests(SharedGateway shared) : DoorTests(shared)
{
    private const string Shop = "Origin: https://shop.test";

    [Fact]
    public async Task A_route_s_limit_counts_each_key_apart_and_the_file_s_covers_the_rest()
    {
        var file = FileWith(
            "rateLimit: { requests: 2, per: 1h, by: 'header:X-Api-Key' }",
            "  free: { paths: /free, rateLimit: false }\nrateLimit: { requests: 3, per: 59m }"
        );
        await ApplyAsync(file);

        Assert.Equal([200, 200, 429], await StatusesAsync(3, "/api/orders", "X-Api-Key: a"));
        Assert.Equal([200, 200, 429], await StatusesAsync(3, "/api/orders", "X-Api-Key: b"));
        Assert.Equal([200, 200, 200, 200], await StatusesAsync(4, "/free"));
        Assert.Equal([200, 200, 200], await StatusesAsync(3, "/other"));
        Assert.Equal([429], await StatusesAsync(1, "/another", "X-Forwarded-For: 203.0.113.9"));
        await ApplyAsync(file + "\nredact: { fields: [pin] }");

        using var refused = await SendAsync(headers: "X-Api-Key: a");
        await AssertProblemAsync(HttpStatusCode.TooManyRequests, "2 requests in 1h", refused);
        Assert.InRange(refused.Headers.RetryAfter!.Delta!.Value.TotalSeconds, 3000, 3600);
        Assert.Equal(11, Legacy.Seen.Count);
        Assert.Matches($"ficus_refused_total{{.*route=\"{Route}\",status=\"429\"}} 3", await MetricsAsync());
    }

    [Fact]
    public async Task A_limit_by_user_goes_by_the_token_and_bad_tokens_share_their_address_s()
    {
        await ApplyAsync(FileWith("auth: required, rateLimit: { requests: 1, per: 1h, by: user }", Issuer.BySecret));

        Assert.Equal([401, 429], await StatusesAsync(2, "/api/orders", Issuer.NotSigned("none")));
        Assert.Equal([200], await StatusesAsync(1, "/api/orders", Issuer.Token()));
        Assert.Equal([429], await StatusesAsync(1, "/api/orders", Issuer.Token(), "X-User-Id: user-3"));
        Assert.Equal([200], await StatusesAsync(1, "/api/orders", Issuer.Token(("sub", "user-2"))));
    }

    [Fact]
    public async Task Replicas_share_a_limit_through_redis_and_each_keeps_its_own_while_that_is_down()
    {
        var port = Daemons.SparePort();
        var file = FileWith(
            "rateLimit: { requests: 4, per: 1h, by: 'header:X-Key' }",
            $"redis: {{ connection: '127.0.0.1:{port},password=test,asyncTimeout=60000', timeout: 60s }}"
        );
        Served[] replicas = [await StartAsync(file), await StartAsync(file)];
        async Task<int> PassedAsync(string key, int requests) =>
            (
                await Task.WhenAll(
                    Enumerable
                        .Range(0, requests)
                        .Select(turn =>
                            TestGateway.SendAsync(
                                replicas[turn % 2].Client,
                                "GET",
                                "/api/orders",
                                null,
                                $"X-Key: {key}"
                            )
                        )
                )
            ).Count(response => response.IsSuccessStatusCode);
        Task LoggedAsync(string words) =>
            Eventually.Async(() =>
                replicas.All(replica =>
                    replica.Running.Output.Split("Rate limits are ")[^1].StartsWith(words, StringComparison.Ordinal)
                )
            );

        Assert.Equal(8, await PassedAsync("before", 12));
        var redis = Own(await Daemons.RedisAsync(port));
        await LoggedAsync("shared");
        Assert.Equal(4, await PassedAsync("shared", 8));

        await redis.DisposeAsync();
        Assert.Equal(8, await PassedAsync("alone", 12));
        Assert.Equal(0, await PassedAsync("shared", 4));
        Assert.Contains("Redis does not answer", await Gateway.FicusAsync("status"), StringComparison.Ordinal);
        await LoggedAsync("counted on this replica alone");

        Own(await Daemons.RedisAsync(port));
        await LoggedAsync("shared");
        Assert.Equal(4, await PassedAsync("again", 12));

        await StartAsync(file.Replace("password=test", "password=wrong", StringComparison.Ordinal));
        await Eventually.Async(StatusAsync, status =>
            status.Troubles is [var trouble]
            && trouble.StartsWith("Redis refuses the password", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_body_over_the_limit_is_refused_whether_or_not_its_length_is_announced()
    {
        await ApplyAsync(
            FileWith(
                "limits: { body: 1KB }",
                "  upload: { paths: /upload, limits: { body: false } }\nlimits: { body: 4KB }",
                legacy: "{ addresses: LEGACY, breaker: { minRequests: 2 } }"
            )
        );
        Legacy.Handler = context => context.Request.Body.CopyToAsync(Stream.Null);
        Task<HttpResponseMessage> PostAsync(string path, int size) =>
            SendAsync("POST", path, new ByteArrayContent(new byte[size]));

        await AssertProblemAsync(HttpStatusCode.RequestEntityTooLarge, "1KB", await PostAsync("/api/orders", 1025));
        await AssertProblemAsync(HttpStatusCode.RequestEntityTooLarge, "4KB", await PostAsync("/other", 4097));
        Assert.Empty(Legacy.Seen);
        for (var round = 0; round < 3; round++)
        {
            using var client = await RawConnection.OpenAsync(Gateway.Client.BaseAddress!);
            await client.SendAsync(
                "POST /api/orders HTTP/1.1\r\nHost: shop.test\r\nTransfer-Encoding: "
                    + $"chunked\r\n\r\n800\r\n{new string('x', 0x800)}\r\n0\r\n\r\n"
            );
            Assert.Matches("(?s)^HTTP/1.1 413.*problem\\+json.*larger", await client.ReadAsync(until: "}"));
        }

        // None of that was legacy's fault, so its circuit is closed.
        Assert.Equal(HttpStatusCode.OK, (await PostAsync("/api/orders", 1024)).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await PostAsync("/upload", 100_000)).StatusCode);
    }

    [Fact]
    public async Task Large_headers_and_slow_clients_are_turned_away_and_shutdown_serves_on_while_not_ready()
    {
        await StartAsync(
            FileWith(top: "limits: { headers: 8KB, headerTimeout: 4s, minRate: 10000 }\nshutdown: { delay: 10m }")
        );
        Legacy.Handler = context => context.Request.Body.CopyToAsync(Stream.Null);
        var address = Gateway.Client.BaseAddress!;
        using RawConnection silent = await RawConnection.OpenAsync(address);
        using RawConnection slowHead = await RawConnection.OpenAsync(address);
        using RawConnection slowBody = await RawConnection.OpenAsync(address);
        await slowHead.SendAsync("GET / HTTP/1.1\r\nHost: sh");
        await slowBody.SendAsync("POST / HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 100\r\n\r\nab");

        Assert.Equal(
            HttpStatusCode.RequestHeaderFieldsTooLarge,
            (await SendAsync(headers: $"Cookie: {new string('a', 9000)}")).StatusCode
        );
        Assert.Equal("", await silent.ReadAsync(until: null));
        Assert.StartsWith("HTTP/1.1 408", await slowHead.ReadAsync(until: "\r\n"), StringComparison.Ordinal);
        Assert.Matches("(?s)^HTTP/1.1 408.*too slowly", await slowBody.ReadAsync(until: "}"));

        using var probe = TestGateway.NewClient(Gateway.Admin);
        await Gateway.Running.TerminateAsync();
        await Eventually.Async(
            () => probe.GetAsync("/health/ready"),
            response => response.StatusCode == HttpStatusCode.ServiceUnavailable
        );
        Assert.StartsWith(
            "HTTP/1.1 200",
            await RawConnection.ExchangeAsync(address, "GET /"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Cors_answers_preflights_without_a_token_and_replaces_the_backend_s_headers_on_its_route_alone()
    {
        await ApplyAsync(
            FileWith(
                "methods: [PUT], auth: required, cors: { origins: "
                    + "['HTTPS://Shop.test:443/', 'https://*.shop.test'], methods: [put], credentials: "
                    + "true, expose: [ETag] }",
                Issuer.BySecret
            )
        );
        Legacy.Handler = context => Task.Run(() => context.Response.Headers.Append("Access-Control-Allow-Origin", "*"));

        using var preflight = await SendAsync(
            "OPTIONS",
            headers: [Shop, "Access-Control-Request-Method: PUT", "Access-Control-Request-Headers: authorization"]
        );
        Assert.Equal(HttpStatusCode.NoContent, preflight.StatusCode);
        Assert.Equal("https://shop.test", Allowed(preflight));
        Assert.Equal("PUT", Header(preflight, "Access-Control-Allow-Methods"));
        Assert.Equal("authorization", Header(preflight, "Access-Control-Allow-Headers"));
        Assert.Equal("true", Header(preflight, "Access-Control-Allow-Credentials"));
        Assert.Empty(Legacy.Seen);

        using var refused = await SendAsync("PUT", headers: Shop);
        using var stranger = await SendAsync("PUT", headers: [Issuer.Token(), "Origin: https://evilshop.test"]);
        Assert.Equal(HttpStatusCode.Unauthorized, refused.StatusCode);
        Assert.Equal("https://shop.test", Allowed(refused));
        Assert.Null(Allowed(stranger));
        Assert.Equal("Origin", Header(stranger, "Vary"));
        Assert.Equal(
            "https://eu.shop.test",
            Allowed(await SendAsync("PUT", headers: [Issuer.Token(), "Origin: https://eu.shop.test"]))
        );
        Assert.Equal("*", Allowed(await SendAsync(path: "/other", headers: Shop)));

        static string? Allowed(HttpResponseMessage response) => Header(response, "Access-Control-Allow-Origin");
    }

    private async Task<List<int>> StatusesAsync(int count, string path, params string[] headers)
    {
        List<int> statuses = [];
        while (statuses.Count < count)
        {
            statuses.Add((int)(await SendAsync(path: path, headers: headers)).StatusCode);
        }

        return statuses;
    }
}
