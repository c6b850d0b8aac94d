using System.Diagnostics;

namespace Ficus.Bench.Harness;

internal static class Load
{
    /// <summary>
    /// Starts each request on schedule, whether or not earlier ones have ended, so that a stall cannot hide.
    /// </summary>
    public static async Task AtRateAsync(int perSecond, Func<bool> isOver, Func<Task> send)
    {
        var requests = new List<Task>();
        var sent = 0L;
        for (var clock = Stopwatch.StartNew(); !isOver(); await Task.Delay(1))
        {
            requests.RemoveAll(request => request.IsCompletedSuccessfully);
            for (; sent < clock.Elapsed.TotalSeconds * perSecond; sent++)
            {
                requests.Add(send());
            }
        }

        await Task.WhenAll(requests);
    }
}
