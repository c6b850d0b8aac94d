namespace Ficus.Architecture.Tests.Breaches.InLambda;

internal static class Breach
{
    public static Func<int> Make(int offset) => () => offset + Forbidden.Use();
}
