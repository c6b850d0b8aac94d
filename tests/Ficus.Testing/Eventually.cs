using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ficus.Testing;

/// <summary>Waits for a condition. The limit only ends a test that would hang; no test measures speed.</summary>
internal static class Eventually
{
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(60);

    public static async Task<T> Async<T>(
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

            Assert.True(clock.Elapsed < Limit, $"Never true: {condition}. Last seen: {value}");

            // Asking costs as much as the work that is waited for, so a long wait asks less often.
            await Task.Delay((int)Math.Clamp(clock.ElapsedMilliseconds / 5, 20, 250));
        }
    }

    public static Task Async(Func<bool> holds, [CallerArgumentExpression(nameof(holds))] string condition = "") =>
        Async(() => Task.FromResult(holds()), isTrue => isTrue, condition);
}
