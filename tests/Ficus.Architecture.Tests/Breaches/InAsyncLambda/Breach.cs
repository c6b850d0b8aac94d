namespace Ficus.Architecture.Tests.Breaches.InAsyncLambda;

internal static class Breach
{
    public static Func<Task<int>> Make() =>
        async () =>
        {
            await Task.Yield();
            return Forbidden.Use();
        };
}
