namespace Ficus.Gateway.Http;

/// <summary>One id for a request, which the client, both sides, its copies and its discrepancies all carry.</summary>
internal static class Correlation
{
    public const string Header = "X-Correlation-Id";
    public const int MaxLength = 128;

    public static bool IsUsable(string id) =>
        id.Length is > 0 and <= MaxLength && !id.AsSpan().ContainsAnyExceptInRange('!', '~');

    public static void Ensure(HttpContext context)
    {
        var id =
            context.Request.Headers[Header] is [{ } given] && IsUsable(given)
                ? given
                : Guid.CreateVersion7().ToString();
        context.Request.Headers[Header] = id;
        context.Response.OnStarting(() =>
        {
            context.Response.Headers[Header] = id;
            return Task.CompletedTask;
        });
    }
}
