using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ficus.Fixtures.Harness;

internal static class Wait
{
    /// <summary>It only ends a run that would hang. Nothing here measures speed.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(2);

    public static async Task<T> UntilAsync<T>(
        Func<Task<T>> read,
        Func<T, bool> holds,
        [CallerArgumentExpression(nameof(holds))] string condition = ""
    )
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (holds(value))
            {
                return value;
            }

            if (clock.Elapsed > Limit)
            {
                throw new TimeoutException($"Never true: {condition}. Last seen: {value}");
            }

            await Task.Delay(200);
        }
    }
}
