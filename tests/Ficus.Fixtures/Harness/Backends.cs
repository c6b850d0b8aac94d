using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;

namespace Ficus.Fixtures.Harness;

/// <summary>Legacy, a service with known mistakes, and a webhook's receiver, each under a path of one server.</summary>
internal sealed class Backends
{
    private readonly ConcurrentQueue<JsonNode> _notices = new();

    public bool IsWebhookDown { get; set; }

    public IReadOnlyList<JsonNode> Notices => [.. _notices];

    public Task AnswerAsync(HttpContext context)
    {
        var parts = context.Request.Path.Value!.Split('/', 3);
        return parts switch
        {
            [_, "webhook"] => TakeNoticeAsync(context),
            [_, var side, var path] when path.EndsWith("/side", StringComparison.Ordinal) =>
                context.Response.WriteAsync(side),
            [_, "service", var path] => AnswerAsServiceAsync(context, path),
            _ => AnswerAsLegacyAsync(context, parts[^1]),
        };
    }

    private static Task AnswerAsLegacyAsync(HttpContext context, string path)
    {
        context.Response.StatusCode = StatusOf(path);
        return context.Response.WriteAsJsonAsync(ProductAt(path));
    }

    private static Task AnswerAsServiceAsync(HttpContext context, string path)
    {
        var product = ProductAt(path);
        context.Response.StatusCode = StatusOf(path);
        switch (path)
        {
            case "catalog/2":
                product["price"] = 9.9;
                break;
            case "catalog/3":
                product.Remove("name");
                context.Response.Headers.CacheControl = "no-store";
                break;
            case "ratings/1":
                context.Response.StatusCode = StatusCodes.Status500InternalServerError;
                break;
            case "catalog/4" or "stock/broken":
                context.Abort();
                break;
        }

        return context.Response.WriteAsJsonAsync(product);
    }

    private static int StatusOf(string path) =>
        path.Split('/')[^1] switch
        {
            "404" => StatusCodes.Status404NotFound,
            "500" => StatusCodes.Status500InternalServerError,
            _ => StatusCodes.Status200OK,
        };

    private static JsonObject ProductAt(string path)
    {
        var product = new JsonObject
        {
            ["name"] = "Crème brûlée",
            ["price"] = 9.99,
            ["password"] = "to be redacted",
        };
        if (path == "catalog/5")
        {
            // Noise: it differs between two answers of the same side.
            product["servedBy"] = Guid.NewGuid();
        }

        return product;
    }

    private async Task TakeNoticeAsync(HttpContext context)
    {
        if (IsWebhookDown)
        {
            context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            return;
        }

        _notices.Enqueue((await JsonNode.ParseAsync(context.Request.Body))!);
    }
}
