using Ficus.AdminApi.Views;

namespace Ficus.Cli.Tests.FrontDoor;

[Trait("Needs", "Setup")]
public sealed class DiscoveryTests(SharedGateway shared) : DoorTests(shared)
{
    [Fact]
    public async Task Requests_are_shared_out_and_an_instance_that_takes_no_connection_fails_none_not_even_a_write()
    {
        using var dead = new ClosedPort();
        await ApplyAsync(
            FileWith(legacy: $"{{ addresses: ['{dead.Address}', LEGACY, SERVICE], balance: roundRobin }}")
        );
        Legacy.Handler = context => context.Request.Body.CopyToAsync(context.Response.Body);
        Service.Handler = Legacy.Handler;

        for (var order = 0; order < 12; order++)
        {
            Assert.Equal(
                $"order {order}",
                await (await SendAsync("POST", body: new StringContent($"order {order}"))).Content.ReadAsStringAsync()
            );
        }

        Assert.Equal(12, Legacy.Seen.Count + Service.Seen.Count);
        Assert.True(Math.Min(Legacy.Seen.Count, Service.Seen.Count) >= 3);
        Assert.Matches("backend=\"legacy\",kind=\"retries\"} [1-9]", await MetricsAsync());
    }

    [Fact]
    public async Task An_instance_that_keeps_breaking_connections_is_left_out()
    {
        await ApplyAsync(
            FileWith(legacy: "{ addresses: [LEGACY, SERVICE], balance: roundRobin, retry: { attempts: 1, delay: 0 } }")
        );
        Service.Handler = context => Task.Run(context.Abort);

        await Eventually.Async(
            async () =>
            {
                Assert.Equal(Enumerable.Repeat("legacy", 12), await GetManyAsync(12));
                return await Gateway.FicusAsync("status");
            },
            status => status.Contains($"legacy: 1 of 2 down: {Service.Address}", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_health_check_takes_an_instance_out_and_brings_it_back_and_all_are_used_if_all_fail_it()
    {
        HashSet<string> sick = ["service"];
        foreach (var (backend, name) in new[] { (Legacy, "legacy"), (Service, "service") })
        {
            backend.Handler = context =>
            {
                context.Response.StatusCode =
                    $"{context.Request.Path}{context.Request.QueryString}" == "/health?deep" && sick.Contains(name)
                        ? 503
                        : 200;
                return context.Response.WriteAsync(name);
            };
        }

        await ApplyAsync(
            FileWith(
                legacy: "{ addresses: [LEGACY, SERVICE], balance: roundRobin, health: { path: "
                    + "'/health?deep', interval: 50ms, timeout: 1m } }"
            )
        );
        await UntilAsync(backend =>
            backend.Instances is [{ Healthy: true }, { Trouble: "its health check failed: it answered 503" }]
        );
        await ServedByAsync("legacy");

        sick = ["legacy"];
        await ServedByAsync("service");

        sick = ["legacy", "service"];
        await UntilAsync(backend => backend.Instances.All(instance => !instance.Healthy));
        await ServedByAsync("legacy", "service");

        // Or its probes would go on to ports that other tests may have by then.
        await ApplyAsync(FileWith());
    }

    [Fact]
    public async Task A_session_stays_on_its_instance_with_its_rechecks_and_moves_only_when_that_is_gone()
    {
        Dictionary<string, Backend> monoliths = new()
        {
            ["one"] = Own(await Backend.StartAsync("one")),
            ["two"] = Own(await Backend.StartAsync("two")),
        };
        await ApplyAsync(
            FileWith(
                legacy: $"{{ addresses: ['{monoliths["one"].Address}', '{monoliths["two"].Address}'], balance: "
                    + $"roundRobin, affinity: true }}"
            )
        );
        using var first = await SendAsync(path: "/unmatched");
        var home = await first.Content.ReadAsStringAsync();
        var cookie = $"Cookie: a=b; {Header(first, "Set-Cookie")!.Split(';')[0]}";
        var other = monoliths.Keys.Single(name => name != home);
        await Gateway.FicusAsync("shadow", Route);

        Assert.Equal([home, home], await GetManyAsync(2, cookie));
        Assert.Null(Header(await SendAsync(headers: cookie), "Set-Cookie"));
        await Gateway.ReportAsync(Route, 3);
        Assert.Contains(monoliths[home].Seen, seen => seen.Headers.ContainsKey("X-Ficus-Recheck"));
        Assert.Empty(monoliths[other].Seen);

        await monoliths[home].DisposeAsync();
        using var moved = await SendAsync(path: "/unmatched", headers: cookie);
        Assert.Equal(other, await moved.Content.ReadAsStringAsync());
        Assert.DoesNotContain(Header(moved, "Set-Cookie")!.Split(';')[0], cookie, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Srv_records_are_followed_as_they_change_and_kept_while_the_name_server_is_down()
    {
        var port = Daemons.SparePort();
        string[] Records(int secondPriority) =>
            [
                "--host-record=node.test,127.0.0.1",
                "--srv-host=_http._tcp.shop.test,gone.test,1,1",
                $"--srv-host=_http._tcp.shop.test,node.test,{Legacy.Port},1",
                $"--srv-host=_http._tcp.shop.test,node.test,{Service.Port},{secondPriority}",
            ];
        var dns = Own(await Daemons.DnsAsync(port, Records(secondPriority: 2)));
        await ApplyAsync(
            FileWith(
                legacy: $"{{ addresses: 'srv+http://_http._tcp.shop.test/base', balance: roundRobin, dns: {{ server: "
                    + $"'127.0.0.1:{port}', refresh: 100ms }} }}"
            )
        );
        Assert.Equal("legacy", await GetAsync());
        Assert.Equal("/base/api/orders/1", Legacy.Seen[0].Target);
        Assert.Single((await StatusAsync()).Backends[0].Instances);

        await dns.DisposeAsync();
        await UntilAsync(backend => backend.LookupFailure is not null);
        Assert.Equal("legacy", await GetAsync());

        Own(await Daemons.DnsAsync(port, Records(secondPriority: 1)));
        await ServedByAsync("legacy", "service");
    }

    [Fact]
    public async Task Every_address_of_a_name_is_an_instance_and_an_unknown_name_is_a_clear_failure()
    {
        var dnsPort = Daemons.SparePort();
        var port = Daemons.SparePort();
        var pod = Own(await Backend.StartAsync("two", at: new(IPAddress.Parse("127.0.0.2"), port)));
        Own(await Backend.StartAsync("three", at: new(IPAddress.Parse("127.0.0.3"), port)));
        Own(await Daemons.DnsAsync(dnsPort, "--host-record=pods.test,127.0.0.2", "--host-record=pods.test,127.0.0.3"));
        string FileFor(string name) =>
            FileWith(
                legacy: $"{{ addresses: 'dns+http://{name}:{port}', preserveHost: false, balance: roundRobin, dns: "
                    + $"{{ server: '127.0.0.1:{dnsPort}' }} }}"
            );

        await ApplyAsync(FileFor("pods.test"));
        await ServedByAsync("three", "two");
        Assert.Equal($"pods.test:{port}", pod.Seen[0].Headers["Host"]);

        await ApplyAsync(FileFor("typo.test"));
        await AssertProblemAsync(HttpStatusCode.BadGateway, "was not sent", await SendAsync());
        Assert.Contains(
            "legacy: typo.test cannot be looked up",
            await Gateway.FicusAsync("status"),
            StringComparison.Ordinal
        );

        await ApplyAsync(FileWith(legacy: $"'dns+http://localhost:{Legacy.Port}'"));
        Assert.Equal("legacy", await GetAsync());
    }

    private Task<StatusView> UntilAsync(Func<BackendView, bool> holds) =>
        Eventually.Async(StatusAsync, status => holds(status.Backends[0]));

    private Task<List<string>> ServedByAsync(params string[] names) =>
        Eventually.Async(() => GetManyAsync(6), answers => answers.Distinct().Order().SequenceEqual(names));
}
