using System.Collections.Concurrent;
using System.Diagnostics;
using Ficus.AdminApi.Views;
using Ficus.Bench.Harness;
using Ficus.Core.Text;

namespace Ficus.Bench;

/// <summary>
/// What sync does to a database that is being written. All figures are taken from outside, as the application sees
/// them.
/// </summary>
internal static class LiveBench
{
    /// <summary>From a write's commit in legacy until a query on the service finds the row.</summary>
    public static async Task MeasureLagAsync(Testbed bed)
    {
        const int PerSecond = 1000;
        const int Seconds = 20;
        ConcurrentDictionary<long, long> committedAt = [];
        List<double> lags = [];
        var clock = Stopwatch.StartNew();
        var writing = Load.AtRateAsync(
            PerSecond,
            () => clock.Elapsed.TotalSeconds >= Seconds,
            async () =>
            {
                var id = (long)(await Testbed.RunAsync(bed.Legacy, Testbed.Insert("orders")))!;
                committedAt[id] = Stopwatch.GetTimestamp();
            }
        );
        while (!writing.IsCompleted || !committedAt.IsEmpty)
        {
            await using var query = bed.Service.CreateCommand(
                "SELECT coalesce(array_agg(id), '{}') FROM orders WHERE id = ANY($1)"
            );
            query.Parameters.Add(new() { Value = committedAt.Keys.ToArray() });
            foreach (var id in (long[])(await query.ExecuteScalarAsync())!)
            {
                committedAt.Remove(id, out var at);
                lags.Add(Stopwatch.GetElapsedTime(at).TotalMilliseconds);
            }

            await Task.Delay(5);
        }

        await writing;
        Console.WriteLine(
            $"  lag at {lags.Count / clock.Elapsed.TotalSeconds:N0} writes a second: "
                + $"p50 {Statistics.Quantile(lags, 0.5):0} ms, p99 {Statistics.Quantile(lags, 0.99):0} ms, "
                + $"most {lags.Max():0} ms"
        );
    }

    /// <summary>Leaves legacy the owner.</summary>
    public static async Task MeasureCutoversAsync(Testbed bed)
    {
        const int PerSecond = 200;
        const int Pairs = 5;
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = bed.Gateway };
        ConcurrentQueue<double> latencies = [];
        var failed = 0;
        var isOver = false;
        var before = await CountAsync(bed);
        var writing = Load.AtRateAsync(
            PerSecond,
            () => Volatile.Read(ref isOver),
            async () =>
            {
                var start = Stopwatch.GetTimestamp();
                using var response = await client.PostAsync("/orders", null);
                latencies.Enqueue(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
                if (!response.IsSuccessStatusCode)
                {
                    Interlocked.Increment(ref failed);
                }
            }
        );

        // The first requests of a process are slow with or without a cutover.
        await Task.Delay(3000);
        var warmUp = latencies.Count;
        List<double> holds = [];
        for (var step = 0; step < 2 * Pairs; step++)
        {
            string[] command = step % 2 == 0 ? ["cutover", "--force", "--reason", "bench"] : ["rollback"];
            holds.Add(
                FicusJson.Read<DataView>(await bed.FicusAsync(["data", .. command, "orders", "--json"])).HeldMs!.Value
            );
            await Task.Delay(1000);
        }

        Volatile.Write(ref isOver, true);
        await writing;
        Console.WriteLine(
            $"  {Pairs} cutovers and {Pairs} rollbacks at {PerSecond} writes a second: "
                + $"held for {Statistics.Quantile(holds, 0.5):0} ms (most {holds.Max():0}), "
                + $"slowest write {latencies.Skip(warmUp).Max():0} ms, {failed} of {latencies.Count:N0} failed, "
                + $"{latencies.Count - failed - (await CountAsync(bed) - before)} lost"
        );
    }

    /// <summary>
    /// The table with capture against a twin without, while the worker is paused so that only the triggers are
    /// measured. They take turns statement by statement, since the disk's speed drifts from one second to the next.
    /// </summary>
    public static async Task MeasureCaptureAsync(Testbed bed)
    {
        await bed.FicusAsync("data", "pause", "orders");
        await Testbed.RunAsync(bed.Legacy, $"CREATE TABLE twin {Testbed.Table}");
        (string Name, int Times, Func<string, string> Sql)[] loads =
        [
            ("one row in each transaction", 14_000, Testbed.Insert),
            ("50,000 rows in one statement", 7, table =>
                $"INSERT INTO {table} (customer, amount, status, placed) SELECT n, 1, 'placed', "
                + "now() FROM generate_series(1, 50000) n"
            ),
        ];
        foreach (var (name, times, sql) in loads)
        {
            List<(double Plain, double Captured)> rounds = [];
            while (rounds.Count < times)
            {
                rounds.Add((await TimeAsync(bed, sql("twin")), await TimeAsync(bed, sql("orders"))));
            }

            var plain = Statistics.Quantile(rounds.Select(round => round.Plain), 0.5);
            var captured = Statistics.Quantile(rounds.Select(round => round.Captured), 0.5);
            Console.WriteLine(
                $"  capture's cost to an insert, {name}: "
                    + $"{plain:0.00} ms without, {captured:0.00} ms with, {captured / plain:0.00} times"
            );
        }
    }

    private static async Task<long> CountAsync(Testbed bed) =>
        (long)(await Testbed.RunAsync(bed.Legacy, "SELECT count(*) FROM orders"))!;

    private static async Task<double> TimeAsync(Testbed bed, string sql)
    {
        var clock = Stopwatch.StartNew();
        await Testbed.RunAsync(bed.Legacy, sql);
        return clock.Elapsed.TotalMilliseconds;
    }
}
