using Microsoft.EntityFrameworkCore;
using Shop.Data;

namespace Shop.Pricing;

public sealed class LegacyPricing(ShopContext shop, TimeProvider time) : IPricing
{
    public async Task<Quote?> QuoteAsync(int productId, int quantity)
    {
        if (await shop.OnSale.FirstOrDefaultAsync(product => product.Id == productId) is { } product)
        {
            return new(productId, quantity, product.Price, product.Price * quantity, time.GetUtcNow());
        }

        return null;
    }
}
