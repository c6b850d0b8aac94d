using System.Diagnostics;
using Ficus.AdminApi.Views;
using Ficus.Bench.Harness;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Microsoft.AspNetCore.Http;

namespace Ficus.Bench;

/// <summary>
/// How fast real gateway processes take a flip, and take a failing service's traffic back, with the guard's default
/// settings.
/// </summary>
internal sealed class RolloutBench : Workbench
{
    private const int PerSecond = 200;
    private const int Users = 2000;
    private const int Rounds = 7;

    private double _failingShare;
    private long _lastFailureAt;

    public static async Task RunAsync(string server)
    {
        foreach (
            var (gateways, store) in new[]
            {
                (1, ""),
                (3, $"store: {{ provider: postgres, connection: '{server};Database=store' }}"),
            }
        )
        {
            Console.WriteLine(
                $"\n{Figures.Count(gateways, "gateway")} on {(gateways == 1 ? "SQLite" : "PostgreSQL")}, "
                    + $"{PerSecond} requests a second from {Users:N0} users"
            );
            await using var bench = new RolloutBench();
            await bench.MeasureAsync(gateways, store);
        }
    }

    private async Task MeasureAsync(int count, string store)
    {
        var settings = $$"""
            {{store}}
            legacy: {{await ServeAsync(context => context.Response.WriteAsync("same"))}}
            services: { orders: "{{await ServeAsync(Service)}}" }
            routes: { orders: { paths: /orders, to: orders, canary: { stepTime: 5s, minRequests: 20 } } }
            """;
        List<Uri> gateways = [];
        while (gateways.Count < count)
        {
            var file = gateways.Count == 0 ? "ficus.yaml" : $"{gateways.Count}.yaml";
            await WriteFileAsync(settings, file);
            gateways.Add(new(await Start("serve", "-c", file).AddressAsync(CancellationToken.None), "/orders"));
        }

        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var isOver = false;
        var load = Load.AtRateAsync(
            PerSecond,
            () => Volatile.Read(ref isOver),
            async () =>
            {
                using var request = new HttpRequestMessage(HttpMethod.Get, gateways[Random.Shared.Next(count)])
                {
                    Headers = { { "X-User-Id", $"user-{Random.Shared.Next(Users)}" } },
                };
                using var response = await client.SendAsync(request);
            }
        );

        await FicusAsync("shadow", "orders");
        await Task.Delay(5000);
        var clock = Stopwatch.StartNew();
        await FicusAsync("rollout", "orders", "--auto", "--wait");
        Console.WriteLine(
            $"  a healthy service reached {Figures.Percent((await RouteAsync()).Percent)} in "
                + $"{clock.Elapsed.TotalSeconds:0} s"
        );
        await MeasureFlipsAsync();
        await MeasureRollbacksAsync(failingShare: 1);
        await MeasureRollbacksAsync(failingShare: 0.25);
        Volatile.Write(ref isOver, true);
        await load;
    }

    private Task Service(HttpContext context)
    {
        if (Random.Shared.NextDouble() < Volatile.Read(ref _failingShare))
        {
            context.Response.StatusCode = StatusCodes.Status500InternalServerError;
            Volatile.Write(ref _lastFailureAt, Stopwatch.GetTimestamp());
        }

        return context.Response.WriteAsync("same");
    }

    private async Task MeasureFlipsAsync()
    {
        List<double> times = [];
        var behind = 0;
        while (times.Count < 20)
        {
            await Task.Delay(Random.Shared.Next(500));
            var clock = Stopwatch.StartNew();
            behind += FicusJson
                .Read<ChangeView>(await FicusAsync("rollout", "orders", $"{10 + times.Count}", "--json"))
                .Behind.Count;
            times.Add(clock.Elapsed.TotalMilliseconds);
        }

        Console.WriteLine(
            $"  a flip was in force on every gateway after {Statistics.Quantile(times, 0.5):0} ms (most "
                + $"{times.Max():0}); {behind} reported behind"
        );
    }

    /// <summary>From when the service starts to fail until the last request that it fails.</summary>
    private async Task MeasureRollbacksAsync(double failingShare)
    {
        List<double> times = [];
        while (times.Count < Rounds)
        {
            await FicusAsync("rollout", "orders", "25", "--force", "--reason", "bench");
            await Task.Delay(Random.Shared.Next(3000, 6000));
            var start = Stopwatch.GetTimestamp();
            Volatile.Write(ref _failingShare, failingShare);
            while ((await RouteAsync()).Stage == Stage.Rollout)
            {
                await Task.Delay(1000);
            }

            await Task.Delay(1000);
            Volatile.Write(ref _failingShare, 0);
            times.Add(Stopwatch.GetElapsedTime(start, _lastFailureAt).TotalSeconds);
        }

        Console.WriteLine(
            $"  at 25%, a service that began to fail {Figures.Share(failingShare)} of requests had none after "
                + $"{Statistics.Quantile(times, 0.5):0.0} s (most {times.Max():0.0} of {Rounds})"
        );
    }

    private async Task<RouteView> RouteAsync() =>
        FicusJson.Read<StatusView>(await FicusAsync("status", "--json")).Routes[0];
}
