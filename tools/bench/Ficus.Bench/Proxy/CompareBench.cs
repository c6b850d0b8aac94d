using System.Diagnostics;
using System.Text;
using Ficus.Bench.Harness;
using Ficus.Compare;
using Ficus.Compare.Http;
using Ficus.Compare.Redaction;
using Ficus.Compare.Rules;
using Ficus.Core.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Ficus.Bench.Proxy;

/// <summary>
/// The comparer alone, on one core. A megabyte is one of legacy's body; the service's is read too, and not counted.
/// </summary>
internal static class CompareBench
{
    private static readonly int[] Sizes = [1 << 10, 100 << 10, 1 << 20, 10 << 20];

    public static void Run()
    {
        ProxyBench.Head("Comparing JSON, MB a second", "", "1 KB", "100 KB", "1 MB", "10 MB");
        Row("Spelt differently", new(), size => Bodies.Respelt(size), isMatch: true);
        Row(
            "Also shuffled, under `unordered`",
            new() { Unordered = [new(new("$.items", default), Key: null)] },
            size => Bodies.Respelt(size, isShuffled: true),
            isMatch: true
        );
        Row(
            "A time differs in each item, under `ignore`",
            new() { Ignore = [new("$..updatedAt", default)] },
            size => Bodies.Json(size, item => item["updatedAt"] = "now"),
            isMatch: true
        );
        Row(
            "Spelt differently, and a field beside the list differs",
            new(),
            size => Bodies.Respelt(size).Replace("\"page\": 1", "\"page\": 2", StringComparison.Ordinal),
            isMatch: false
        );
        Row(
            "One item's price differs",
            new(),
            size => Bodies.Json(size, item => item["price"] = (int)item["id"]! == 3 ? 1 : (decimal)item["price"]!),
            isMatch: false
        );
        Row("Every price differs", new(), size => Bodies.Json(size, item => item["price"] = 1), isMatch: false);
    }

    private static void Row(string name, CompareConfig rules, Func<int, string> service, bool isMatch)
    {
        using var parts = new ServiceCollection().AddBodyComparers().BuildServiceProvider();
        var comparer = new ResponseComparer(
            BodyComparers.InOrder(parts.GetServices<IBodyComparer>()),
            new CompareRules(rules, new()),
            Redactor.Default,
            decodedLimit: 32 << 20
        );
        List<string> cells = [];
        foreach (var size in Sizes)
        {
            var warmUpSeconds = size == Sizes[0] ? 4 : 0;
            var rate = Measure(comparer, Response(Bodies.Json(size)), Response(service(size)), isMatch, warmUpSeconds);
            cells.Add($"{rate:0}");
        }

        Console.WriteLine($"| {name} | {string.Join(" | ", cells)} |");

        static CapturedResponse Response(string body) =>
            new(200, [new("Content-Type", "application/json")], Encoding.UTF8.GetBytes(body));
    }

    private static double Measure(
        ResponseComparer comparer,
        CapturedResponse legacy,
        CapturedResponse service,
        bool isMatch,
        int warmUpSeconds
    )
    {
        var url = new Uri("http://127.0.0.1/");
        double Round(double seconds)
        {
            var clock = Stopwatch.StartNew();
            var count = 0;
            for (; count == 0 || clock.Elapsed.TotalSeconds < seconds; count++)
            {
                var hasMatched = comparer.Compare(legacy, service, url)!.Count == 0;
                if (hasMatched != isMatch)
                {
                    throw new InvalidOperationException("The comparer gave the wrong verdict.");
                }
            }

            return count * (legacy.Body.Length / 1e6) / clock.Elapsed.TotalSeconds;
        }

        Round(warmUpSeconds);
        return Statistics.Quantile(Enumerable.Range(0, 5).Select(_ => Round(0.2)), 0.5);
    }
}
